"""The headings that order books and part masters use, in English, Portuguese and Spanish.

Each field has its headings from the surest to the vaguest. Two columns of one rank make the reader ask, so a new
heading goes in a rank of its own if a file may well hold it beside an older one.
"""

from __future__ import annotations

from itertools import product


def _pairs(these: str, those: str) -> str:
    """Each of these before and after each of those."""
    return ",".join(f"{a} {b},{b} {a}" for a, b in product(these.split(", "), those.split(", ")))


def _counted(words: str) -> str:
    """The words alone, and with a word for a quantity."""
    return f"{words},{_pairs(QUANTITY, words)}"


QUANTITY = "qty, quantity, pieces, pcs, qtd, qtde, qte, qt, quant, quantidade, pecas, cantidad, cant, ctd, piezas"
WEIGHT = "weight, peso"
DATE = "date, data, dt, fecha"
CODE = "code, id, cod, codigo"
MOULD = "mould, mold, molde"
# Headings are compared as written, then without these words, and never with their units.
FILLER = {
    *("of", "the", "in", "per", "no", "n", "nr", "num", "number"),
    *("de", "do", "da", "em", "por", "a", "para", "numero", "del", "el", "la", "en", "nro"),
}
HEADINGS = {
    "order_id": (
        "order id",
        "order, pedido, ordem, sales order, so, work order, wo, job, job id, order ref, order code, op, of, os, "
        "ordem producao, ordem fabricacao, ordem servico, pedido venda, pv, cod pedido, codigo pedido, id pedido",
        "po, purchase order, customer po, encomenda",
        "id, ref, reference",
        "no of, n of, nr of, nro of, num of, numero of, numero da of, no da of, n da of, o f, no o f, n o f, o p, o s, "
        "production order, manufacturing order, works order, shop order, orden, orden fabricacion, orden produccion, "
        "orden trabajo, ot, c2",
        "order reference, sales document, sales doc, sd document, documento vendas, doc vendas, documento ventas, "
        "doc venta, doc ventas, documento comercial, doc comercial, pedido venta, orden venta, nota venta, "
        "referencia pedido, referencia orden, ped, vbeln, aufnr, c5, c6",
        "document, documento, demand, name",
    ),
    "line": (
        "line, order line, line item, linha, item pedido, position, pos, seq",
        "item",
        "posicion, linea, sales document item, sales order item, posnr, c6 item, c2 item",
    ),
    "alloy": (
        "alloy, liga, aleacion",
        "alloy code, alloy grade, material grade, grade, metal, liga metalica",
        "alloy name, alloy type, metal grade, steel grade, iron grade, material spec, material specification, "
        "basic material, cod liga, codigo liga, tipo liga, nome liga, liga material, material liga, tipo aleacion, "
        "cod aleacion, codigo aleacion, wrkst",
        "material",
    ),
    "quantity": (
        "quantity",
        "qty, qnty, quantidade, qtd, qtde, qte, quant, qt, order qty, order quantity, qty ordered, quantity ordered, "
        "ordered qty, ordered quantity, ordered, qtd pedida, qtde pedida, quantidade pedida, qtd pecas, qtde pecas, "
        "quantidade pecas",
        "pieces, pcs, pecas, units, count",
        _pairs(QUANTITY, "pedido, pedida, pedidas, ordem, op, ordenada, vendida, solicitada, required, requested")
        + ", order quantity item, product uom qty, kwmeng, c6 qtdven, c2 quant",
        "cantidad, cant, ctd, piezas, cantidad piezas, unidades, solicitado, demanda",
    ),
    "open_quantity": (
        _counted(
            "to cast, to pour, to make, to produce, left to cast, left to pour, a fundir, a vazar, a produzir, "
            "falta fundir, falta produzir, por colar, por fundir, x fundir, por producir"
        ),
        "open quantity, open qty, qty open, quantity open, balance qty, qty remaining, remaining qty, qty due, "
        "remaining quantity, qty outstanding, outstanding qty, qtd aberto, qtde aberto, quantidade aberto, qtd saldo, "
        "qtd pendente, qtde pendente, quantidade pendente, saldo produzir, saldo fundir",
        "balance, open balance, remaining, outstanding, saldo",
        _pairs(QUANTITY, "saldo, balance, bal, aberta, pending, pendiente, pendientes, restante, faltante, to deliver")
        + ", saldo pedido, saldo op, saldo entregar, saldo faturar, saldo pendiente, backlog",
    ),
    "poured_quantity": (
        _counted(
            "cast, poured, already cast, already poured, cast to date, cast so far, fundida, fundidas, fundido, "
            "ja fundida, ja fundidas, ja fundido, vazada, vazadas, vazado, ja vazada, ja vazadas, coladas, colado, "
            "ya colada, ya coladas, ya fundida, ya fundidas"
        )
        + ", cantidad colada",
        _counted("produced, made, completed, produzida, produzidas, produzido, produzid, ja produzida, producida")
        + ", c2 quje",
    ),
    "shipped_quantity": (
        _counted(
            "shipped, delivered, dispatched, despatched, entregue, entregues, despachada, despachadas, despachado, "
            "expedida, atendida, entregada, entregado, enviada"
        )
        + ", c6 qtdent",
        _counted("invoiced, faturada, faturado, facturada"),
    ),
    "weight_kg": (
        "gross weight, weight gross, gross, pour weight, poured weight, pouring weight, gross pour weight, "
        "gross casting weight, peso bruto, bruto, peso vazado, peso vazamento, peso com canais",
        "peso colada, peso colado, peso vaciado, p bruto, peso brut, peso com canal, peso c canal, peso c canais, "
        "peso com massalote, peso com massalotes, peso c massalote, liquid weight, liquid metal weight, "
        "weight with gating, weight with risers, weight with feeders, brgew, b1 pesbru",
        "weight, mass, peso, massa, piece weight, peso por peca, weight per unit, peso por unidade, peso por unidad",
        "",  # a heading that is only a unit
        "item weight, product weight, peso produto, peso producto, peso unitaria",
    ),
    "net_weight_kg": (
        "net weight, weight net, net, nett weight, casting weight, cast weight, net casting weight, finished weight, "
        "part weight, peso liquido, liquido, peso liq, peso peca, peso fundido, peso acabado, peso liquido peca",
        "peso neto, neto, peso pieza, peso terminado, p liquido, p liq, peso usinado, finish weight, fettled weight, "
        "machined weight, ntgew, b1 peso",
    ),
    "mould_weight_kg": (
        _pairs(f"{WEIGHT}, kg, pour weight, poured weight, peso bruto, peso vazado", f"{MOULD}, cacho, arvore, racimo")
        + ", tree weight, cluster weight, shot weight, peso conjunto",
    ),
    "weight_unit": (
        "weight unit, weight uom, unidade peso, unidad peso, gewei",
        "unit, uom, unidade, unid, un, um",
        "unidad, sales unit, unit measure, unidade medida, unid medida, unidad medida, c6 um, c2 um, vrkme",
    ),
    "due": (
        "due",
        "due date, date due, due by, deadline, prazo, prazo entrega, data entrega, dt entrega, entrega, delivery date, "
        "delivery, ship date, ship by, vencimento, data limite",
        "promised, promise date, required date, date required, required by, req date, req d date, need by, need date, "
        "requested date, data prometida, previsao entrega, data prevista, entrega prometida, entrega prevista",
        _pairs("committed, promised, confirmed, agreed, confirmada, comprometida", "delivery, ship, entrega")
        + ", commitment, committed, compromiso, plazo, plazo entrega, vencimiento, edatu, c6 entreg, c2 datprf",
        _pairs("requested, required, expected, planned, scheduled, req, prev, solicitada", "delivery, ship, entrega")
        + ", deliv, deliv date, first date, shipping date, dispatch date, expected date",
    ),
    "priority": ("priority, prioridade, prio, prioridad", "urgency, urgencia, urgent, urgente, rush"),
    "ready": (
        "ready",
        "ready date, ready from, mould ready, moulds ready, mold ready, molds ready, mould date, mold date, "
        "molde pronto, moldes prontos, data molde, pronto, liberacao, data liberacao, disponivel, molde listo, "
        "moldes listos",
    ),
    "price_per_kg": ("price, sale price, selling price, preco, preco venda, valor, precio, precio venta",),
    "yield": ("yield, casting yield, metal yield, rendimento, rendimento metalico, rend, rendimiento",),
    "pieces_per_mould": (
        _pairs(f"{QUANTITY}, pc, castings, parts, pz, pzs, figuras, cavidades, cavities", f"{MOULD}, cacho, tree"),
        "cavities, cavity, impressions, cavidades, figuras, pecas placa, figuras placa, piezas racimo",
    ),
    "flask": (
        "flask, flask size, flask type, box size, moulding box, molding box, caixa moldagem, tamanho caixa, "
        "tipo caixa, caja moldeo, tamano caja",
        "caixa, caja",
    ),
    "moulded": (_counted("moulded, molded, moldada, moldadas, moldado, moldeada, moldeadas"),),
    "part": (
        "part",
        "part name, peca, nome peca, casting, product, produto",
        "part description, description, descricao, descricao peca, descricao produto",
        "pattern, modelo, part code, cod peca, codigo peca, item code",
        _pairs(CODE, "stock, product, produto, producto, material, item, pieza, articulo, modelo, casting, part")
        + ", code, codigo, cod, sku, article, articulo, pieza, producto, internal reference, referencia interna, "
        "default code, p n, pn, matnr, b1 cod, c6 produto, c2 produto",
        "descripcion, denominacion, denominacao, item name, product name, item description, material description",
    ),
    "customer": (
        "customer, cliente",
        "customer name, client, nome cliente, razao social",
        "nombre cliente, sold to party",
    ),
    "finishing_days": ("finishing days, dias acabamento, dias acabado",),
    "on_hold": ("on hold, hold, held, suspenso, bloqueado",),
    "status": ("status, order status, situacao, status pedido", "estado, estatus, situacion, state, line status"),
}
# A whole line's weight. These count only when the user says so: "peso total" may also mean with gates and risers.
LINE_WEIGHTS = {
    "weight_kg": _pairs("total, line", f"{WEIGHT}, gross weight, pour weight, poured weight, peso bruto") + ", total",
    "net_weight_kg": _pairs("total, line", "net weight, peso liquido, peso neto"),
}
# Where ERPs keep a product's family, which in a foundry is often its alloy.
GROUPS = {
    *("item group", "product category", "category", "product group", "material group", "family", "categ id"),
    *("grupo", "familia", "categoria", "categoria produto", "categoria producto", "grupo mercadorias"),
}
