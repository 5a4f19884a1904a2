"""The dashboards on a small archive and on a large one, asked in turn."""

from __future__ import annotations

import os
import random
from datetime import UTC, datetime, timedelta
from functools import partial

from harness import (
    LIMITS,
    ROOT,
    Client,
    Server,
    milliseconds,
    p95,
    scratch,
    session,
    traces,
)

SUBMITTED = 1000
COPIES = int(os.environ.get("COPIES", "1000"))
LOT_SIZE = 50
ADDRESSES = [
    "/",
    "/?period=week",
    "/parts/news",
    "/sessions",
    "/sessions?latest=true&sort=margin",
    "/sessions?review=awaiting&product=Product+1",
    "/search?q=sn-000",
    "/search?q=123",
    "/products",
    "/parts/products/lots",
    "/product?name=Product+1",
    "/parts/product/lots?name=Product+1",
    "/lot?product=Product+1&name=L-1",
    "/agreement",
    "/recalls",
]


def submit(benches: list[tuple[Client, str]]) -> None:
    """Ten years of five products in lots of 50.

    One unit in ten is a retest, and one in 500 visits a second lab.
    """
    rng = random.Random(1)
    sweeps = [traces(51, rng, stop_hz=33e6) for _ in range(199)]
    now = datetime.now(UTC)
    for number in range(SUBMITTED):
        is_visit = number % 500 == 1
        unit = number - (number % 10 == 9 or is_visit)
        lot = unit // LOT_SIZE
        client, cell = benches[(lot + is_visit) % len(benches)]
        age = timedelta(days=lot * 182, minutes=LOT_SIZE - number % LOT_SIZE)
        names = {
            "product": f"Product {lot % 5}",
            "lot": f"L-{lot}",
            "serial": f"SN-{unit:06}",
        }
        body = session(cell, sweeps[number % 199], (now - age).isoformat(), **names)
        client.submit(body)


def fill(server: Server, copies: int) -> None:
    """Two labs end up with an open recall of their last nine months."""
    benches = [
        (client, client.calibrated_cell()) for client in map(server.client, "ABCD")
    ]
    for client, _ in benches:
        for product in range(5):
            client.require(f"Product {product}", LIMITS[0], to_hz=33e6)
    submit(benches)
    script = (ROOT / "benches/multiply.sql").read_text()
    server.sql(script.replace(":copies", str(copies)))

    bad_from = (datetime.now(UTC) - timedelta(days=270)).date().isoformat()
    for client, cell in benches[:2]:
        [calibration] = client.api("GET", f"/cells/{cell}/calibrations")["items"]
        recall = {"calibration_id": calibration["id"], "reason": "Synthetic"}
        client.api("POST", "/recalls", {**recall, "bad_from": bad_from})
    server.sql("vacuum analyze")
    server.sql("checkpoint")
    sessions = server.sql("select count(*) from session_index")
    recalled = server.sql("select count(*) from recalled_sessions")
    print(f"{sessions} sessions, {recalled} of them under a recall", flush=True)


def compare(viewers: list[Client]) -> None:
    for address in ADDRESSES:
        times = [
            milliseconds(partial(viewer.page, address))
            for _ in range(110)
            for viewer in viewers
        ][20:]
        print(
            f"p95 {p95(times[0::2]):.1f} and {p95(times[1::2]):.1f} ms: {address}",
            flush=True,
        )


def pages() -> None:
    with (
        scratch() as first,
        Server(first) as small,
        scratch() as second,
        Server(second) as large,
    ):
        fill(small, 1)
        fill(large, COPIES)
        compare([server.client(None, "viewer") for server in (small, large)])
