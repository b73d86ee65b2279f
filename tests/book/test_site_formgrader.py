"""Formgrader in Chromium, on a JupyterLab that is started in a course folder, with no network."""

import json
import os
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect

from tests.book import chromium
from tests.book.courses import exported, outcomes, unpack_release_1_2
from tools import assignments

pytestmark = pytest.mark.site
browser = chromium.browser


@pytest.fixture
def course(tmp_path):
    unpack_release_1_2(tmp_path / "course")
    assignments.write(tmp_path / "course")
    return tmp_path / "course"


@pytest.fixture
def server(course, tmp_path):
    """Start JupyterLab, and return its address and its token."""
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"]
    variables = {f"JUPYTER_{name}_DIR": str(tmp_path) for name in ("RUNTIME", "CONFIG")}
    with subprocess.Popen(command, cwd=course, env=os.environ | variables) as lab:
        try:
            while not list(tmp_path.glob("jpserver-*.html")):  # written after the JSON
                assert lab.poll() is None, "JupyterLab did not start."
                time.sleep(0.2)
            details = json.loads(next(tmp_path.glob("jpserver-*.json")).read_text("utf-8"))
            yield details["url"], details["token"]
        finally:
            lab.terminate()


def test_a_lecturer_marks_with_no_network_and_meets_no_dead_end(browser, course, server):
    url, token = server
    page, faults = browser.new_page(), []
    page.route(
        lambda address: not address.startswith((url, "file:")),
        lambda route: (faults.append(route.request.url), route.abort()),
    )
    page.on("pageerror", lambda error: faults.append(error.message))
    page.goto(f"{url}formgrader?token={token}")
    expect(page.locator("td.name")).to_have_count(len(assignments.WEEKS), timeout=30_000)
    expect(page.locator(".alert:visible")).to_have_count(0)
    headings = ["Name", "Due Date", "Edit", "Preview", "# Submissions", "Generate Feedback"]
    expect(page.locator("th:visible")).to_have_text(headings)

    # Dee's words were given 0 unread. The button runs the same marker as the command.
    page.get_by_role("link", name="3", exact=True).click()
    page.locator("tr:has-text('dee') .autograde a").click()
    expect(page.locator("#success-modal")).to_contain_text("is blank, but", timeout=60_000)
    page.reload()
    expect(page.locator(".release-feedback:visible")).to_have_count(0)
    page.get_by_role("link", name="Below, Dee").click()
    page.locator("td.name a").click()
    expect(page.get_by_text("answer-words is blank")).to_be_visible()
    expect(page.locator("mjx-container svg").first).to_be_visible()
    assert "\\rho" not in page.locator("body").inner_text()
    with page.expect_response(lambda response: response.request.method == "PUT"):
        page.locator(".nbgrader_cell:has(.needs_manual_grade) .full-credit").click()
    assert outcomes(exported(course))["dee"] == (20, "marked")

    page.goto(f"{url}formgrader/manage_assignments")
    page.locator(".generate-feedback a").click()
    expect(page.locator("#success-modal")).to_be_visible(timeout=60_000)
    page.goto((course / "feedback/dee/week1/week1.html").as_uri())
    expect(page.locator("mjx-container svg").first).to_be_visible()
    assert faults == []
