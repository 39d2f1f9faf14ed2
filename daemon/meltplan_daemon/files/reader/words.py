"""The English, Portuguese and Spanish words in the cells of order books, and the form in which they are compared."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

KG_PER_UNIT = {"kg": 1.0, "g": 0.001, "lb": 0.45359237, "oz": 0.028349523125, "t": 1000.0}


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """In lower case, with no accents and no punctuation."""
    if not text.isascii():
        text = "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


def _meanings(**lists: str) -> dict[str, str]:
    return {word.strip(): meaning for meaning, words in lists.items() for word in words.split(",")}


UNITS = _meanings(
    kg="kg, kgs, kilo, kilos, kilogram, kilograms, quilo, quilos, quilograma, quilogramas, kilogramos",
    g="g, gram, grams, grama, gramas, gramos",
    lb="lb, lbs, pound, pounds, libra, libras",
    oz="oz",
    t="t, tonne, tonnes, tonelada, toneladas",
    ton="ton, tons",  # 1,000 kg in Brazil, 907 kg in the United States
)
PIECES = {
    *("pc", "pcs", "piece", "pieces", "ea", "each", "off", "x", "units", "nos"),
    *("un", "und", "unid", "peca", "pecas", "pz", "pza", "pzas", "piezas", "ud", "uds"),
}
PRIORITIES = _meanings(
    normal="normal, low, medium, standard, regular, routine, baixa, baixo, media, medio, padrao, baja, bajo",
    high="high, important, alta, alto, importante, prioritario, prioritaria",
    urgent="urgent, rush, hot, critical, emergency, asap, urgente, urgencia, critica, critico, emergencia",
)
STATUSES = _meanings(
    open="open, new, active, released, confirmed, pending, planned, in progress, partial, late, aberto, aberta, "
    "em aberto, novo, ativo, liberado, liberada, confirmado, pendente, em andamento, em producao, parcial, atrasado, "
    "sales order, sale, locked, to deliver, to deliver and bill, overdue, not started, in process, submitted, "
    "pedido de venda, iniciada, abierto, abierta, pendiente, en proceso, en curso, pedido de venta, orden de venta",
    held="held, hold, on hold, blocked, suspended, suspenso, suspensa, bloqueado, bloqueada, em espera, retido, "
    "stopped, en espera, suspendido, suspendida, retenido",
    finished="finished, done, complete, completed, closed, shipped, delivered, invoiced, poured, concluido, concluida, "
    "finalizado, finalizada, encerrado, encerrada, entregue, faturado, faturada, atendido, vazado, to bill, cast, "
    "dispatched, despatched, fully delivered, fully shipped, encerrada totalmente, encerrado totalmente, fechado, "
    "fechada, fundido, fundida, vazada, expedido, despachado, despachada, pedido encerrado, cerrado, cerrada, "
    "terminado, terminada, completado, entregado, entregada, facturado, facturada, colado",
    cancelled="cancelled, canceled, cancel, void, rejected, cancelado, cancelada, anulado, anulada, rechazado",
    unconfirmed="quotation, quotation sent, quote, quoted, draft, inquiry, enquiry, cotacao, cotacao enviada, "
    "orcamento, rascunho, cotizacion, cotizacion enviada, presupuesto, presupuesto enviado, borrador",
)
# A status that is not in the list, yet sounds as if its pieces were cast or dropped, unless it says "not yet".
PAST_THE_POUR = re.compile(
    r"\b(cancel|clos|complet|finish|shipped|delivered|invoiced|poured|fettl|machining|encerr|conclu|finaliz|entregue"
    r"|faturad|baixad|fundid|vazad|rebarb|acabamento|usinagem|expedi|cerrad|terminad|entregad|facturad|mecaniz)"
)
NOT_YET = re.compile(r"\b(part\w*|parcial\w*|not|no|nao|to|a|por|para|sem|sin|await\w*|wait\w*|aguard\w*|pend\w*)\b")
ERP_UNITS = {"to": "t", "kgm": "kg", "grm": "g", "gr": "g", "lbr": "lb", "tne": "t", "tl": "t"}  # only ever in a column
FLAGS = _meanings(yes="yes, y, true, x, 1, sim, s, verdadeiro, si, verdadero", no="no, n, false, 0, nao, falso")
NOTHING = {
    *("", "-", "--", "–", "—", "n/a", "na", "n/d", "null", "none", "nan", "nat", "\\n", "tbd", "tba", "a definir"),
    *("/  /", "/ /", "00.00.0000", "00/00/0000", "0000-00-00"),  # an ERP's empty date
}
# A spreadsheet's errors, which a CSV file holds as text.
ERRORS = re.compile(r"#[¡¿]?(N/[AD]|(REF|DIV/0|VALUE|VALOR|NUM|NULL|NULO)!|(NAME|NOME|NOMBRE)\?)|Err:\d{3}")
TOTAL = re.compile(
    r"(grand |sub ?)?(totals?|totais|totales|sum|soma|suma)\b.*|.* totals?|\d+ (orders|rows|records|pedidos)"
)
PORTUGUESE = re.compile(r"\b(pedido|liga|peso|quantidade|qtde?)\b")
# Common designations of cast alloys. They only ever decide what a column holds, never which alloy a cell names.
ALLOY = re.compile(
    r"(astm |aisi |sae |din |en |uns )?(c[abdefghknw] ?\d{1,2}[a-z]{0,4}|wc[abc169]|lc[bc123]|h[chkptu] ?\d{0,2}"
    r"|(gg|ggg|gs|gj[lsmv]|fc|fcd|fe|sg|lm|mn|zl) ?\d{1,5}( ?[\da-z]{1,3})?|gx? ?\d+ ?(cr|mn|ni)[\w ]*"
    r"|(al ?(si|mg|cu)|cu ?(sn|al|zn))[\w ]*|a ?(356|357|380|413|48|216|351|532|536)( .*)?|c[89]\d{4}|1 [04]\d{3}"
    r"|(ss ?)?(304|316|410|420)l?|10[1-4][05]|4[13][34]0|86[234]0|\d{2,3} \d\d \d\d"
    r"|(ferro |hierro )?(nodular|cinzento|gris)( .*)?|(grey|gray|ductile|sg|cast) iron( .*)?|(carbon |stainless )?steel"
    r"|(aco|acero|inox|bronze|bronce|brass|latao|aluminio|aluminium|aluminum)( .*)?)"
)
