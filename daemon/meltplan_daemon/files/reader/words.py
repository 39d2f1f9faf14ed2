"""The English and Portuguese words that order books use, and the form in which they are compared."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

KG_PER_UNIT = {"kg": 1.0, "g": 0.001, "lb": 0.45359237, "oz": 0.028349523125, "t": 1000.0}


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """In lower case, with no accents and no punctuation."""
    letters = "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    return " ".join(re.findall(r"[^\W_]+", letters.casefold()))


def _meanings(**lists: str) -> dict[str, str]:
    return {word.strip(): meaning for meaning, words in lists.items() for word in words.split(",")}


UNITS = _meanings(
    kg="kg, kgs, kilo, kilos, kilogram, kilograms, quilo, quilos, quilograma, quilogramas",
    g="g, gram, grams, grama, gramas",
    lb="lb, lbs, pound, pounds, libra, libras",
    oz="oz",
    t="t, tonne, tonnes, tonelada, toneladas",
    ton="ton, tons",  # 1,000 kg in Brazil, 907 kg in the United States
)
PIECES = {"pc", "pcs", "piece", "pieces", "ea", "each", "off", "x", "un", "und", "unid", "units", "peca", "pecas"}
PRIORITIES = _meanings(
    normal="normal, low, medium, standard, regular, routine, baixa, baixo, media, medio, padrao",
    high="high, important, alta, alto, importante, prioritario, prioritaria",
    urgent="urgent, rush, hot, critical, emergency, asap, urgente, urgencia, critica, critico, emergencia",
)
STATUSES = _meanings(
    open="open, new, active, released, confirmed, pending, planned, in progress, partial, late, aberto, aberta, "
    "em aberto, novo, ativo, liberado, liberada, confirmado, pendente, em andamento, em producao, parcial, atrasado",
    held="held, hold, on hold, blocked, suspended, suspenso, suspensa, bloqueado, bloqueada, em espera, retido",
    finished="finished, done, complete, completed, closed, shipped, delivered, invoiced, poured, concluido, concluida, "
    "finalizado, finalizada, encerrado, encerrada, entregue, faturado, faturada, atendido, vazado",
    cancelled="cancelled, canceled, void, cancelado, cancelada",
)
FLAGS = _meanings(yes="yes, y, true, x, 1, sim, s, verdadeiro", no="no, n, false, 0, nao, falso")
NOTHING = {"", "-", "--", "–", "—", "n/a", "na", "n/d", "null", "none", "nan", "nat", "\\n", "tbd", "tba", "a definir"}
TOTAL = re.compile(r"(grand |sub ?)?(totals?|totais|sum|soma)\b.*|.* totals?|\d+ (orders|rows|records|pedidos)")

# For each field, its headings from the surest to the vaguest. They are compared without units and filler words.
FILLER = {
    "of",
    "the",
    "in",
    "per",
    "de",
    "do",
    "da",
    "em",
    "por",
    "a",
    "para",
    "no",
    "n",
    "nr",
    "num",
    "number",
    "numero",
}
HEADINGS = {
    "order_id": (
        "order id",
        "order, pedido, ordem, sales order, so, work order, wo, job, job id, order ref, order code, op, of, os, "
        "ordem producao, ordem fabricacao, ordem servico, pedido venda, pv, cod pedido, codigo pedido, id pedido",
        "po, purchase order, customer po, encomenda",
        "id, ref, reference",
    ),
    "line": ("line, order line, line item, linha, item pedido, position, pos, seq", "item"),
    "alloy": ("alloy, liga", "alloy code, alloy grade, material grade, grade, metal, liga metalica", "material"),
    "quantity": (
        "quantity",
        "qty, qnty, quantidade, qtd, qtde, qte, quant, qt, order qty, order quantity, qty ordered, quantity ordered, "
        "ordered qty, ordered quantity, ordered, qtd pedida, qtde pedida, quantidade pedida, qtd pecas, qtde pecas, "
        "quantidade pecas",
        "pieces, pcs, pecas, units, count",
    ),
    "open_quantity": (
        "open quantity, open qty, qty open, quantity open, balance qty, qty remaining, remaining qty, qty due, "
        "remaining quantity, qty outstanding, outstanding qty, qtd aberto, qtde aberto, quantidade aberto, qtd saldo, "
        "qtd pendente, qtde pendente, quantidade pendente, saldo produzir, saldo fundir",
        "balance, open balance, remaining, outstanding, saldo",
    ),
    "weight_kg": (
        "gross weight, weight gross, gross, pour weight, poured weight, pouring weight, gross pour weight, "
        "gross casting weight, peso bruto, bruto, peso vazado, peso vazamento, peso com canais",
        "weight, mass, peso, massa, piece weight, peso por peca",
        "",  # a heading that is only a unit
    ),
    "net_weight_kg": (
        "net weight, weight net, net, nett weight, casting weight, cast weight, net casting weight, finished weight, "
        "part weight, peso liquido, liquido, peso liq, peso peca, peso fundido, peso acabado, peso liquido peca",
    ),
    "weight_unit": ("weight unit, weight uom, unidade peso", "unit, uom, unidade, unid, un, um"),
    "due": (
        "due",
        "due date, date due, due by, deadline, prazo, prazo entrega, data entrega, dt entrega, entrega, delivery date, "
        "delivery, ship date, ship by, vencimento, data limite",
        "promised, promise date, required date, date required, required by, req date, req d date, need by, need date, "
        "requested date, data prometida, previsao entrega, data prevista, entrega prometida, entrega prevista",
    ),
    "priority": ("priority, prioridade, prio", "urgency, urgencia, urgent, urgente, rush"),
    "ready": (
        "ready",
        "ready date, ready from, mould ready, moulds ready, mold ready, molds ready, mould date, mold date, "
        "molde pronto, moldes prontos, data molde, pronto, liberacao, data liberacao, disponivel",
    ),
    "price_per_kg": ("price, sale price, selling price, preco, preco venda, valor",),  # only with a unit of weight
    "yield": ("yield, casting yield, metal yield, rendimento, rendimento metalico, rend",),
    "part": (
        "part",
        "part name, peca, nome peca, casting, product, produto",
        "part description, description, descricao, descricao peca, descricao produto",
        "pattern, modelo, part code, cod peca, codigo peca, item code",
    ),
    "customer": ("customer, cliente", "customer name, client, nome cliente, razao social"),
    "finishing_days": ("finishing days, dias acabamento",),
    "on_hold": ("on hold, hold, held, suspenso, bloqueado",),
    "status": ("status, order status, situacao, status pedido",),
}
PORTUGUESE = re.compile(r"\b(pedido|liga|peso|quantidade|qtde?)\b")
