"""The page that `report --html` writes, as Chromium draws it."""
import os
import re
import subprocess

import pytest

from captures import FRAME_NS, MS, S, START, US, Packet, backlog
from test_report import MAPS, SLOTS, TRAFFIC

chromium = pytest.importorskip("browser", reason="it needs python3-selenium")
LEFT, RIGHT, DOWN, ENTER = "\ue012", "\ue014", "\ue015", "\ue007"
LANE = 34  # pixels high


@pytest.fixture(scope="module")
def one_browser():
    if not chromium.installed():
        pytest.skip("it needs chromium and chromium-driver")
    with chromium.Browser() as browser:
        yield browser


@pytest.fixture
def page(one_browser):
    one_browser.prefer("light")
    yield one_browser
    assert one_browser.complaints() == []


@pytest.fixture
def show(sddctl, page):
    """Reports on a capture and opens the page, at `view`: nanoseconds from START, and how many."""
    def report_and_open(capture, view=None):
        sddctl("report", "p.sdd", capture, "--html", "t.html", "--start", f"{START}ns")
        page.open(sddctl.folder / "t.html", view and (START + view[0], view[1]))
    return report_and_open


def width(page):
    return page.run("return document.getElementById('lanes').width")


def marks(page, lane, colour):
    return page.runs("lanes", lane * LANE + LANE // 2, colour)


def slots(page, lane):
    """Each with its two edges."""
    return [[left - 1, right + 1] for left, right in page.runs("lanes", lane * LANE + 4, "slot")]


def assert_drawn_at(page, runs, times, view):
    """`times` are pairs of nanoseconds."""
    pixels = [(time - view[0]) * width(page) / view[1] for pair in times for time in pair]
    assert [x for run in runs for x in run] == pytest.approx(pixels, abs=2)


def hover(page, canvas, x, y):
    page.mouse("mouseMoved", canvas, x, y)
    return page.text("#tip")


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_slots_and_packets_are_where_they_were(sddctl, page, show, scheme):
    sent, _ = sddctl.replay(SLOTS, TRAFFIC)
    page.prefer(scheme)
    view = (280 * US, 150 * US)
    show("out.pcap", view)
    assert page.texts("#names .name") == ["a", "b"]
    assert_drawn_at(page, slots(page, 0), [(300 * US, 390 * US)], view)
    times = [(p.time, p.time + FRAME_NS) for p in sent if p.rack == 1 and 280 * US < p.time < 430 * US]
    assert len(times) == 73
    assert_drawn_at(page, marks(page, 0, "packet"), times, view)
    assert marks(page, 0, "outside") == [] and "No packet outside" in page.text("#verdict")
    assert "slot of 90us from 08:00:00.000 300 000" in hover(page, "lanes", width(page) / 2, 4)
    assert page.run("return getComputedStyle(document.body).color") == {
        "light": "rgb(26, 35, 48)", "dark": "rgb(228, 234, 241)"}[scheme]
    assert page.run("return performance.getEntriesByType('resource').length") == 0


def test_the_table_is_the_terminals(sddctl, page, show):
    sddctl.replay(SLOTS + "\nqueue b rate 1Gbps", TRAFFIC)
    show("out.pcap")
    *table, totals = sddctl("report", "p.sdd", "out.pcap").stdout.decode().splitlines()
    assert " ".join(page.texts("th, td")).split() == " ".join(table).split()
    assert page.text("#summary") == totals


def test_one_stray_among_many_stands_out_and_is_found(sddctl, page, show):
    inside = [Packet(cycle * 300 * US + n * 2 * US) for cycle in range(2000) for n in range(40)]
    sddctl.given(SLOTS, sorted(inside + [Packet(450 * MS + 123_457, size=777)]))
    show("in.pcap")
    assert "1 packet outside" in page.text("#verdict") and "too fine" in page.text("#detail")
    [[left, _]] = marks(page, 0, "outside")
    assert left / width(page) == pytest.approx(0.745, abs=0.005)
    page.press("n")
    assert page.text("#tip").startswith("a: outside its slots\n08:00:00.450 123 457\n777 bytes")
    [[left, _]] = marks(page, 0, "outside")
    assert left == pytest.approx(width(page) / 2, abs=2)
    page.press(".")
    assert page.text("#tip").startswith("a\n08:00:00.450 300 000")
    page.press("n")
    assert page.text("#tip") == "No more"


@pytest.mark.parametrize("later", [0, 1000 * 86400 * S])
def test_the_axis_is_exact_to_the_nanosecond(sddctl, page, show, later):
    sddctl.given("", [Packet(0), Packet(later + 123_456_789)])
    view = (later + 123_456_781, 10)
    show("in.pcap", view)
    assert page.texts("#axis span") == [f"08:00:00.123 456 {ns}" for ns in range(782, 789, 2)]
    assert_drawn_at(page, marks(page, 0, "packet"), [(view[0] + 8, view[0] + 10)], view)


def test_wheel_drag_and_keys_zoom_and_pan(sddctl, page, show):
    sddctl.given("", [Packet(0), Packet(MS), Packet(2 * MS)])
    show("in.pcap", (900 * US, 400 * US))

    def packet():
        [[left, right]] = page.runs("lanes", LANE // 2, "packet")
        return left, right - left + 1

    x = width(page) // 4
    page.mouse("mouseWheel", "lanes", x, 10, deltaX=0, deltaY=-400)
    assert packet() == pytest.approx((x, FRAME_NS / (100 * US) * width(page)), abs=2)
    page.mouse("mousePressed", "lanes", 500, 10, button="left", clickCount=1)
    page.mouse("mouseMoved", "lanes", 600, 10, button="left")
    page.mouse("mouseReleased", "lanes", 600, 10, button="left", clickCount=1)
    assert packet()[0] == pytest.approx(x + 100, abs=2)
    page.press(LEFT, LEFT, RIGHT)
    assert packet()[0] == pytest.approx(x + 100 + width(page) / 5, abs=2)
    for keys, span in [("+", "50us"), ("--", "200us"), ("+" * 20, "10ns"), ("0", "2.041ms")]:
        page.press(keys)
        assert page.text("#detail") == f"Showing {span}: every packet."


def test_rates_and_gaps_stand_beside_what_was_asked(sddctl, page, show):
    sddctl.replay("queue a rate 400Mbps\nat +6ms queue a rate 100Mbps\nqueue b" + MAPS, backlog(300))
    show("out.pcap", (0, 12 * MS))
    assert hover(page, "rates", width(page) / 4, 20).endswith("measured 400Mbps\nasked 400Mbps")
    assert hover(page, "rates", width(page) * 3 / 4, 20).endswith("measured 100Mbps\nasked 100Mbps")
    dashes = page.runs("rates", 11, "text")
    assert page.text("#rate-names .note") == "0 to 400Mbps"
    assert (dashes[0][0], dashes[-1][1]) == pytest.approx((0, width(page) / 2), abs=6)
    bars = [int(title.split()[0]) for title in page.texts("figure:first-child rect title")]
    assert bars == pytest.approx([200, 99], abs=1) and page.texts("figure .note")[0] == "30us to 120us"
    assert len(page.texts("figure line.asked")) == 2
    page.press(ENTER)
    assert page.texts("#rate-names .name") == page.texts("figure") == []


def test_a_parent_shows_its_descendants(sddctl, page, show):
    sddctl.given("queue top\nqueue a parent top\nqueue b parent top" + MAPS,
                 [Packet(0), Packet(10 * US, rack=2), Packet(20 * US, rack=2), Packet(30 * US, rack=9)])
    show("in.pcap")
    assert page.texts("#names .name") == ["default", "top", "a", "b"]
    assert [len(marks(page, lane, "packet")) for lane in range(4)] == [1, 3, 1, 2]
    page.press(DOWN, DOWN, DOWN, "..")
    assert page.text("#tip").endswith("10us after the one before")


def test_names_stay_text(sddctl, page):
    name = "</script><img src=x onerror=alert(1)><!-- &amp; é\u2028"
    sddctl.given(f'queue "{name}" rate 1Gbps\nmap any to "{name}"', backlog(3))
    capture = b"<b>\xff&lt;.pcap"
    os.rename(sddctl.folder / "in.pcap", os.fsencode(sddctl.folder) + b"/" + capture)
    sddctl("report", "p.sdd", capture, "--html", "t.html")
    page.open(sddctl.folder / "t.html")
    assert page.driver.title == page.text("h1") == "<b>\ufffd&lt;.pcap against p.sdd"
    assert set(page.texts(".name")) == {"default", f'"{name}"'}
    assert name in hover(page, "lanes", 5, 5) and page.texts("img, h1 b") == []


def test_no_packets_and_one(sddctl, page, show):
    sddctl.given(SLOTS)
    show("in.pcap")
    assert page.text("#verdict") == "No packets to draw" and page.texts("td .name") == ["default", "a", "b"]
    sddctl.given(SLOTS, [Packet(5 * US)])
    show("in.pcap")
    assert_drawn_at(page, marks(page, 0, "packet"), [(5 * US, 5 * US + FRAME_NS)], (4 * US, 3219))


def test_thousands_of_queues_are_drawn_as_they_come_into_view(sddctl, page, show):
    policy = "".join(f"queue q{n} when now % 1ms < 500us\nmap sport {n} to q{n}\n" for n in range(1, 3001))
    sddctl.given(policy, [Packet(n * S, flow=n) for n in range(1, 3001)])
    show("in.pcap")
    assert len(page.texts("#names .name")) < 40 and len(page.texts("tbody tr")) == 100
    assert (sddctl.folder / "t.html").stat().st_size < 500_000
    page.press("\ue00f" * 5)  # Page Down
    assert page.texts("#names .current") == ["q51"] and "q1" not in page.texts("#names .name")
    page.driver.find_element("id", "filter").send_keys("q2999")
    page.settle()
    assert page.texts("#names .name") == page.texts("td .name") == ["q2999"]
    page.open(sddctl.folder / "t.html", (START + 2999 * S - 100 * US, 800 * US))
    [[left, right]] = page.runs("lanes", 4, "slot")
    assert (left, right) == pytest.approx((width(page) / 8, width(page) * 6 / 8), abs=2)


def test_a_page_without_room_says_what_it_gave_up(page, tmp_path):
    if "CRAMPED_PAGE" not in os.environ:
        pytest.skip("meson test names the program that writes it")
    subprocess.run([os.environ["CRAMPED_PAGE"], tmp_path / "t.html"], check=True)
    page.open(tmp_path / "t.html")
    kept = int(re.search(r"holds (\d+) of them singly", page.text("#summary"))[1])
    assert 0 < kept < 50_000 and "no room for those packets" in page.text("#detail")
    assert len(marks(page, 0, "outside")) == 1
    rates = [hover(page, "rates", x, 20) for x in range(100, 1000, 37)]
    assert all(1.1 < float(re.search(r"measured (.*)Gbps", tip)[1]) < 1.3 for tip in rates)
    page.press("n")
    assert "outside its slots" in page.text("#tip") and page.text("#detail").endswith("every packet.")


def test_a_file_that_was_cut_short_says_so(sddctl, page, show):
    sddctl.given(SLOTS, backlog(5))
    show("in.pcap")
    path = sddctl.folder / "t.html"
    path.write_bytes(path.read_bytes().split(b'id="data-0"')[0])
    page.open(path)
    assert "cut short" in page.text("#summary")


@pytest.mark.parametrize("target", ["in.pcap", "./p.sdd", "soft", "hard"])
def test_inputs_are_never_overwritten(sddctl, tmp_path, target):
    sddctl.given(SLOTS, backlog(1))
    (tmp_path / "soft").symlink_to("in.pcap")
    os.link(tmp_path / "p.sdd", tmp_path / "hard")
    before = (tmp_path / target).read_bytes()
    assert b"would overwrite" in sddctl("report", "p.sdd", "in.pcap", "--html", target, status=2).stderr
    with open(tmp_path / "in.pcap", "rb") as capture:
        sddctl("report", "p.sdd", "-", "--html", target, stdin=capture, status=2)
    assert (tmp_path / target).read_bytes() == before


def test_a_failed_run_leaves_the_old_page(sddctl, tmp_path):
    sddctl.given(SLOTS, backlog(5))
    (tmp_path / "t.html").write_text("old")
    with open(tmp_path / "in.pcap", "ab") as capture:
        capture.write(b"\xff" * 64)
    sddctl("report", "p.sdd", "in.pcap", "--html", "t.html", status=2)
    assert (tmp_path / "t.html").read_text() == "old" and len(os.listdir(tmp_path)) == 3


def test_the_page_goes_with_json_or_to_standard_output(sddctl, tmp_path):
    sddctl.given(SLOTS, backlog(5))
    assert sddctl.report("in.pcap", "--html", "t.html") == sddctl.report("in.pcap")
    piped = sddctl("report", "p.sdd", "in.pcap", "--html", "-")
    assert piped.stdout == (tmp_path / "t.html").read_bytes() and b"5 packets" in piped.stderr
    sddctl("report", "p.sdd", "in.pcap", "--html", "-", "--json", status=2)
    assert b"cannot write no/t.html" in sddctl("report", "p.sdd", "in.pcap", "--html", "no/t.html", status=1).stderr
