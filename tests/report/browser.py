"""What a real browser finds wrong with a page."""

import base64

# Anything that sticks out of the window, or that hides part of its content behind a scroll bar.
CUT_OFF = """() => {
    document.querySelectorAll("details").forEach(each => each.open = true);
    const width = document.documentElement.clientWidth, found = [];
    for (const each of document.querySelectorAll("html, body *")) {
        const box = each.getBoundingClientRect(), name = `${each.tagName} ${each.textContent.slice(0, 60)}`;
        if (box.width && (box.left < -0.5 || box.right > width + 0.5)) found.push(`outside: ${name}`);
        if (each.clientWidth && each.scrollWidth > each.clientWidth + 1) found.push(`overflows: ${name}`);
    }
    return found;
}"""
IMAGES = """() => Promise.all([...document.images].map(async each => {
    await each.decode();
    return [each.alt, each.currentSrc, each.width];
}))"""
# A page cannot look into an image, so each is laid out again in place of the page, at the same width.
IN_PLOTS = """plots => plots.flatMap(([name, source, width]) => {
    const svg = new DOMParser().parseFromString(source, "image/svg+xml").documentElement;
    const scale = width / svg.viewBox.baseVal.width;
    svg.setAttribute("width", width);
    svg.setAttribute("height", scale * svg.viewBox.baseVal.height);
    document.body.replaceChildren(svg);
    const frame = svg.getBoundingClientRect(), found = [], seen = [];
    for (const text of svg.querySelectorAll("text")) {
        const box = text.getBoundingClientRect(), what = `${name}: ${text.textContent}`;
        const out = Math.max(
            frame.left - box.left, box.right - frame.right, frame.top - box.top, box.bottom - frame.bottom);
        if (out > 1) found.push(`cut off: ${what}`);
        if (scale * parseFloat(getComputedStyle(text).fontSize) < 10.5) found.push(`too small: ${what}`);
        for (const [other, words] of seen) {
            const across = Math.min(box.right, other.right) - Math.max(box.left, other.left);
            const down = Math.min(box.bottom, other.bottom) - Math.max(box.top, other.top);
            if (across > 1 && down > 4) found.push(`collides: ${what} with ${words}`);
        }
        seen.push([box, text.textContent]);
    }
    return found;
})"""


class Tab:
    """One tab serves for all pages, as a new one takes longer to open than a page to check."""

    def __init__(self, browser):
        self.page, self.events = browser.new_page(offline=True), []
        self.page.on("console", lambda message: self.events.append(f"console: {message.text}"))
        self.page.on("pageerror", lambda error: self.events.append(f"error: {error}"))
        self.page.on("request", lambda request: self.events.append(request.url))

    def faults(self, path, width):
        """Console errors, requests for anything else, and whatever is cut off, tiny or written over."""
        self.events.clear()
        self.page.set_viewport_size({"width": width, "height": 800})
        self.page.goto(path.as_uri())
        found = self.page.evaluate(CUT_OFF)
        plots = [
            [name, base64.b64decode(source.partition(",")[2]).decode(), shown]
            for name, source, shown in self.page.evaluate(IMAGES)
        ]
        found += [each for each in self.events if each != path.as_uri()]
        return found + self.page.evaluate(IN_PLOTS, plots)
