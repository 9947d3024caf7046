"""A class on one loopback server, which is fresh for each scene.

An update counts from a click, or a slider's release, until the server has sent the whole page.
"""

import asyncio
import random
import re
import sys
import time
from collections.abc import Sequence

import numpy as np

from benchmarks import uploads
from benchmarks.browser import ROOT, STREAMLIT, Server, serve
from benchmarks.common import heading, report
from benchmarks.visitor import Visitor, memory_of, watch_memory
from clearner.lab.lessons import PAGES, PRESETS

PLAN = (ROOT / "docs" / "teaching.md").read_text("utf-8")
LINKS = re.findall(r"(?m)^\| \d+ \| \[.*?localhost:8501/(\w*)\??(.*?)\)", PLAN)
Outcome = tuple[list[float], int]  # one visitor's seconds for each update, and errors


async def move(visitor: Visitor, rng: random.Random, key: str) -> None:
    slider = visitor.sliders[key]
    steps = rng.randint(0, round((slider.max - slider.min) / slider.step))
    await visitor.act(slider, round(slider.min + steps * slider.step, 10))


async def follower(server: Server, number: int, until: float) -> Outcome:
    """Starts anywhere in the plan. Opens each link as a new tab, and tries up to three presets or slider values."""
    rng, times, errors = random.Random(number), [], 0
    place = rng.randrange(len(LINKS))
    await asyncio.sleep(rng.uniform(0, 20))
    while time.monotonic() < until:
        visitor = None
        for _ in range(rng.randint(1, 4)):
            start = time.monotonic()
            if visitor is None:
                visitor = await Visitor.open(server, *LINKS[place % len(LINKS)])
            else:
                presets = [each.label for each in PRESETS.get(visitor.page, []) if each.label in visitor.buttons]
                if visitor.sliders and (not presets or rng.random() < 0.5):
                    await move(visitor, rng, rng.choice(list(visitor.sliders)))
                elif presets:
                    await visitor.act(visitor.buttons[rng.choice(presets)])
                else:
                    break
            times.append(time.monotonic() - start)
            await asyncio.sleep(min(start + rng.uniform(10, 30), until) - time.monotonic())
            if time.monotonic() >= until:
                break
        assert visitor is not None
        await visitor.close()
        place, errors = place + 1, errors + visitor.errors
    return times, errors


async def dragger(visitor: Visitor, number: int, until: float) -> Outcome:
    rng, times = random.Random(number), []
    await asyncio.sleep(rng.uniform(0, 9))
    while (start := time.monotonic()) < until:
        await move(visitor, rng, next(iter(visitor.sliders)))
        times.append(time.monotonic() - start)
        await asyncio.sleep(rng.uniform(3, 9))
    return times, visitor.errors


def judge(outcomes: Sequence[Outcome], memory: list[float]) -> None:
    times = np.concatenate([times for times, _ in outcomes])
    report("Errors", sum(errors for _, errors in outcomes))
    others = f"median {np.median(times):.2f} s, slowest {times.max():.1f} s"
    report(f"95% of {len(times)} updates ({others}) take under", np.quantile(times, 0.95), "s")
    report("Peak memory of the server and its workers", max(memory), "GB")
    _, _, third, last = np.array_split(np.array(memory), 4)
    report("Memory in the last quarter of the run, over the quarter before", last.mean() / third.mean(), "×")


async def hall(server: Server) -> None:
    """100 visitors follow the plan's links for four minutes, each acting every 10 to 30 seconds"""
    until = time.monotonic() + 240
    following = asyncio.gather(*(follower(server, k, until) for k in range(100)))
    memory = await watch_memory(server, following)
    judge(following.result(), memory)


async def arrive(server: Server, queries: list[tuple[str, str]]) -> list[Visitor]:
    """All at once, on /Overlap or, for every third, /Variance."""
    start = time.monotonic()
    views = [("Overlap", overlap) if k % 3 else ("Variance", variance) for k, (overlap, variance) in enumerate(queries)]
    visitors = await asyncio.gather(*(Visitor.open(server, *view) for view in views))
    report("Until the last has its page", time.monotonic() - start, "s")
    await asyncio.gather(*(visitor.wait_for("frames") for visitor in visitors))
    report("Until the last can drag", time.monotonic() - start, "s")
    await asyncio.gather(*(visitor.wait_for("everything") for visitor in visitors))
    report("Until the last has every frame", time.monotonic() - start, "s")
    return visitors


async def seeds(server: Server) -> None:
    """30 visitors arrive at once, each with a seed of their own, so that they share nothing"""
    visitors = await arrive(server, [(f"seed={k + 1}",) * 2 for k in range(30)])
    report("Errors", sum(visitor.errors for visitor in visitors))


async def room(server: Server) -> None:
    """30 arrive at once with their own numbers of draws, then drag every 3 to 9 seconds beside a boosting study"""
    visitors = await arrive(server, [(f"draws={501 + k}", f"draws={4001 + k}") for k in range(30)])
    teacher = await Visitor.open(server, "Compare", "learner=boosting&draws=5000")
    study, until = asyncio.create_task(teacher.act(teacher.buttons["Run it"])), time.monotonic() + 120
    moving = asyncio.gather(*(dragger(visitor, k, until) for k, visitor in enumerate(visitors)))
    memory = await watch_memory(server, moving)
    assert teacher.progress > 0 and not study.done()
    study.cancel()
    judge([*moving.result(), ([], teacher.errors)], memory)


async def greed(server: Server) -> None:
    """One student does all that the limits allow, and more, while ten drag every 3 to 9 seconds and one starts a job"""
    visitors = [await Visitor.open(server, "Overlap", "") for _ in range(10)]
    await visitors[-1].wait_for("everything")
    hog = await Visitor.open(server, "Compare", "learner=boosting&draws=5000")
    study, start = asyncio.create_task(hog.act(hog.buttons["Run it"])), time.monotonic()
    moving = asyncio.gather(*(dragger(visitor, k, start + 150) for k, visitor in enumerate(visitors)))
    uploading = asyncio.create_task(asyncio.to_thread(uploads.push_the_limits, server))
    watching = asyncio.create_task(watch_memory(server, moving))
    await asyncio.sleep(1)
    await Visitor.open(server, "Compare", "learner=boosting&draws=10")
    report("A short job, just behind one of several minutes, is done after", time.monotonic() - start - 1, "s")
    await uploading
    memory = await watching
    assert hog.progress > 0 and not study.done()
    study.cancel()
    judge(moving.result(), memory)


async def idle(server: Server) -> None:
    """Every page is opened, studies with new seeds overfill both shared caches, and then everybody leaves"""
    report("Memory before the first visitor", memory_of(server), "GB")
    pages = [(name.replace("Start", ""), "") for name in PAGES]
    jobs = [("Variance", f"draws=20000&seed={k}") for k in range(50)]
    sweeps = [("Overlap", f"seed={k}") for k in range(100)]
    for views in (pages, sweeps + jobs):
        for view in views:
            visitor = await Visitor.open(server, *view)
            await visitor.wait_for("everything")
            await visitor.close()
        report(f"After {len(views)} visits", memory_of(server), "GB")
    for minutes in (3, 6):
        await asyncio.sleep(180)
        report(f"{minutes} minutes later", memory_of(server), "GB")


def main() -> None:
    """The arguments may name some of the scenes. With other host names allowed, the server applies a class's limits."""
    for scene in (hall, room, seeds, greed, idle):
        if scene.__name__ in sys.argv or len(sys.argv) == 1:
            heading(str(scene.__doc__))
            with serve([*STREAMLIT, "--server.allowedHosts=*"], log=sys.stderr) as server:
                asyncio.run(scene(server))


if __name__ == "__main__":
    main()
