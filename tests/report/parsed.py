"""A page, read as a browser would."""

import base64
from html.parser import HTMLParser


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self.texts, self.rows = html, [], [], []
        self.feed(html)
        sources = [attributes["src"] for tag, attributes in self.tags if tag == "img"]
        self.figures = [base64.b64decode(each.removeprefix("data:image/svg+xml;base64,")) for each in sources]

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        self.rows += [[]] * (tag == "tr")

    def handle_data(self, data):
        if data.strip():
            self.texts.append(data.strip())
            if self.tags and self.tags[-1][0] in ("th", "td"):
                self.rows[-1].append(data.strip())

    @property
    def text(self):
        return "\n".join(self.texts)

    def section(self, name):
        return Page(self.html.partition(f'<section id="{name}">')[2].partition("</section>")[0])

    def row(self, name):
        return next(row[1:] for row in self.rows if row and row[0] == name)
