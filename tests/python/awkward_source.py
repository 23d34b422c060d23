# ruff: noqa
# fmt: off
"""Never run: `carets.py` compiles it for source that is hard to underline."""


async def expressions(a, b, c, 価格, é):
    x = (a)+b
    x = (a) // (b)
    x = a+(b) + a+(b)*c
    x = -a ** -b + (a ** b) ** c
    x = 価格["値"] + é(1)   
    é = 価格(1)
    x = b("é")
    x = (a(b))
    x = await a + await b(c)[1]
    x = 1e-3-a if 0xE-b else .5*c
    x = f"{a + b}" "(" + rb'\'' + """
        )""" % c
    x = (a  # an operator in a comment: +
         *
         b)
    x = a.b(

        c,
        "価格", 1,
        2,
        3,
    )[
        0
    ].d(x)
    x = (lambda: a)() or a[b:c, ...] or (*a, b)[0] or {a: b}[a]
    x = a @ b | c ^ a & b << c; y = a(x)
    x = "価格" + (b,
        c)
    if a:
    	return (a(b))
    with a() as b, c:
        del a[b]
    return a.b(c)  # done
