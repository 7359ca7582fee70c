"""The page on which a carer without the app answers."""

from html import escape

from aiohttp import web

from ..home.notice import Button, Notice, Words

HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; form-action 'self'",
    "Referrer-Policy": "no-referrer",
    "X-Robots-Tag": "noindex",
}
STYLE = """
:root{color-scheme:light dark}
body{font:1.25rem/1.45 system-ui,sans-serif;max-width:32rem;margin:0 auto;padding:1rem;
overflow-wrap:anywhere}
h1{font-size:1.7rem;line-height:1.2}
button,a{display:block;box-sizing:border-box;width:100%;margin:.9rem 0;padding:1rem;font:inherit;
font-weight:700;text-align:center;text-decoration:none;color:inherit;background:none;
border:2px solid;border-radius:.6rem;cursor:pointer}
[value=on_my_way]{color:#fff;background:#c62828;border-color:#c62828}
"""


def answer_page(words: Words, notice: Notice, language: str) -> web.Response:
    def control(button: Button) -> str:
        label = escape(words.say([button.title], language))
        if button.uri:
            return f'<a href="{escape(button.uri)}">{label}</a>'
        return f'<button name="answer" value="{escape(button.id.split(":")[1])}">{label}</button>'

    # Chat services fetch a link to show its title, so that says nothing of the person.
    page = (
        f'<!doctype html><html lang="{words.language(language)}"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width,initial-scale=1">'
        f"<title>Fall Detect</title><style>{STYLE}</style><main>"
        f"<h1>{escape(words.say(notice.title, language))}</h1>"
        f"<p>{escape(words.say(notice.message, language))}</p>"
        f'<form method="post">{"".join(map(control, notice.buttons))}</form></main></html>'
    )
    return web.Response(text=page, content_type="text/html", headers=HEADERS)
