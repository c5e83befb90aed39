"""A report as one HTML page that needs no other file."""

import base64
import html
from collections.abc import Iterable

_PAGE = """\
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
body {{ font: 15px/1.4 system-ui, sans-serif; color: #222; background: #fff; margin: 2em auto;
  max-width: 72em; padding: 0 1em }}
h1 {{ font-size: 1.4em }}
h1, p {{ overflow-wrap: anywhere }}
table {{ display: block; overflow-x: auto; border-collapse: collapse; margin: 1.8em 0 0.6em;
  font-variant-numeric: tabular-nums }}
caption {{ font-weight: 600; text-align: left; white-space: nowrap; padding-bottom: 0.4em }}
thead {{ border-top: 2px solid; border-bottom: 1px solid }}
tbody {{ border-bottom: 2px solid }}
th, td {{ padding: 0.15em 0.7em }}
tbody th {{ font-weight: normal }}
img {{ display: block; width: 48em; max-width: 100%; margin: 2em 0 }}
@media (max-width: 40em) {{
  table {{ font-size: 0.8em }}
  th, td {{ padding: 0.15em 0.4em }}
  caption {{ white-space: normal; max-width: 90vw }}
}}
</style>
</head>
<body>
<h1>{title}</h1>
{body}
</body>
</html>"""


def page(title: str, report: str, pictures: Iterable[tuple[bytes, str]]) -> str:
    """`report` is an HTML fragment. Each picture is a PNG, which many rows do not enlarge, and its title."""
    images = [
        f'<img alt="{html.escape(about)}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'
        for png, about in pictures
    ]
    return _PAGE.format(title=html.escape(title), body="\n".join([report, *images]))
