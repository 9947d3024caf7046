"""Scripts that measure a page's main figure in the browser, for the app and for saved web pages."""

# The main figure is the first in sight, with any that stands beside it.
FIGURE = """const all = [...document.querySelectorAll(".sketch-canvas > svg, .js-plotly-plot")]
        .filter((each) => each.checkVisibility());
    const box = (each) => each.getBoundingClientRect();
    const figures = all.filter((each) => box(each).top < box(all[0]).bottom - 50);
    const labels = figures.flatMap((each) => [...each.querySelectorAll("text")]).filter((each) => each.textContent);"""
MEASURE = f"""() => {{ {FIGURE}
    const scale = (label) => Math.hypot(label.getScreenCTM().a, label.getScreenCTM().b);
    const sentence = figures[0].closest(".sketch")?.querySelector(".sketch-sentence");
    return {{
        share: figures.reduce((sum, each) => sum + box(each).width * box(each).height, 0) / innerWidth / innerHeight,
        label: Math.min(...labels.map((each) => parseFloat(getComputedStyle(each).fontSize) * scale(each))),
        below: box(sentence ?? figures[0]).bottom - innerHeight,
    }};
}}"""
# Labels that run into each other or off their figure, and controls that must be scrolled to be read.
FAULTS = f"""() => {{ {FIGURE}
    const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 0.45 * Math.min(a.height, b.height, 20);
    const crossed = labels.flatMap((a, k) => labels.slice(k + 1).filter((b) => meet(box(a), box(b)))
        .map((b) => `${{a.textContent}} | ${{b.textContent}}`));
    const cut = labels.filter((each) => {{
        const frame = box(figures.find((figure) => figure.contains(each)));
        return box(each).left < frame.left - 2 || box(each).right > frame.right + 2;
    }});
    const hidden = [...document.querySelectorAll("[data-testid=stMain], [data-testid=stButtonGroup] div, .st-key-six")]
        .filter((each) => each.checkVisibility() && !each.closest("[data-collapsed=true]"))
        .filter((each) => each.scrollWidth > each.clientWidth + 2);
    return [...crossed, ...[...cut, ...hidden].map((each) => each.textContent.slice(0, 60))];
}}"""
