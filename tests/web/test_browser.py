"""The whole way, in headless Chromium."""

import base64
import io
import shutil

import numpy as np
import pypdf
import pytest
from selenium import webdriver
from selenium.webdriver.common.keys import Keys

WIDTHS = (1280, 768, 360)


class Browser:
    def __init__(self, driver, wait_for, downloads):
        self.driver, self.wait_for, self.downloads = driver, wait_for, downloads

    def all(self, selector):
        return self.driver.find_elements("css selector", selector)

    def find(self, selector):
        return self.wait_for(lambda: self.all(selector))[0]

    def leave(self, selector, *keys):
        """Type into an element or click it, and wait for the next page."""
        element = self.find(selector)
        self.driver.execute_script("window.isOld = true")
        element.send_keys(*keys) if keys else element.click()
        is_new = "return !window.isOld && document.readyState == 'complete'"
        self.wait_for(lambda: self.driver.execute_script(is_new))

    def upload(self, path):
        self.leave("header a[href='/']")
        self.check()
        self.leave("#files", str(path))
        self.find(".answers")

    def check(self):
        """See that the page fits each screen, names its controls and logs no error."""
        assert self.find(".research").text == "For research use only"
        for width in reversed(WIDTHS):
            metrics = {"width": width, "height": 900, "deviceScaleFactor": 1}
            self.driver.execute_cdp_cmd(
                "Emulation.setDeviceMetricsOverride", metrics | {"mobile": False}
            )
            script = "return document.documentElement.scrollWidth"
            assert self.driver.execute_script(script) <= width
        assert not self.driver.execute_script(
            "return [...document.querySelectorAll('input:not([type=hidden]), select')]"
            ".filter((control) => !control.labels.length)"
        )
        assert [
            e for e in self.driver.get_log("browser") if e["level"] == "SEVERE"
        ] == []


@pytest.fixture(scope="module")
def browser(shared_server, wait_for, tmp_path_factory):
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("needs chromium and chromedriver on the path")
    downloads = tmp_path_factory.mktemp("downloads")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    for argument in (
        *("--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage"),
        *(
            "--no-proxy-server",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ),
    ):
        options.add_argument(argument)
    options.add_experimental_option(
        "prefs", {"download.default_directory": str(downloads)}
    )
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        browser = Browser(chrome, wait_for, downloads)
        chrome.get(shared_server.url)
        assert browser.find("form").get_attribute("method") == "post"
        browser.leave("#token", shared_server.token, Keys.ENTER)
        assert chrome.current_url == f"{shared_server.url}/"
        chrome.get_log("browser")  # It holds the refusal.
        yield browser


def test_three_findings_of_a_real_recording(server, browser, exports_dir):
    browser.upload(exports_dir / "photic_blocks.edf")
    assert "13, 17 and 21 Hz" in browser.find(".note.good").text
    assert len(browser.all(".signal polyline")) == 3
    browser.check()
    browser.leave("[value=analyze]")
    headline, *details = browser.find(".finding").text.splitlines()
    assert headline == "A response to flicker was found at 13, 17 and 21 Hz."
    assert [float(line.split()[0]) for line in details[:3]] == pytest.approx(
        [13, 17, 21], abs=0.05
    )
    browser.wait_for(lambda: not browser.all("#drawing"))
    assert not browser.all(".undrawn")
    script = "return [...document.images].map((image) => image.naturalWidth)"
    widths = browser.driver.execute_script(script)
    assert len(widths) > 10
    assert min(widths) > 0
    browser.check()


def test_the_questions_for_a_bare_table_by_keyboard(
    server, browser, short_raw, tmp_path
):
    values = short_raw(amplitudes=()).get_data(units="uV").T
    np.savetxt(tmp_path / "bare.csv", values, delimiter=",")
    browser.upload(tmp_path / "bare.csv")
    assert "Sampling rate" in browser.find("[role=alert]").text
    browser.check()
    browser.leave("#sfreq:focus", "128", Keys.ENTER)
    browser.leave("#freq", "10", Keys.ENTER)
    assert browser.find(".headline").text.startswith("No response")
    assert "128 Hz" in browser.find(".report").text

    pdf = base64.b64decode(browser.driver.print_page())
    for sheet in pypdf.PdfReader(io.BytesIO(pdf)).pages:
        text = " ".join(sheet.extract_text().split())
        assert "bare.csv" in text
        assert "For research use only" in text
        assert "Add to the cohort" not in text


def test_build_a_cohort_classify_download_and_mail(server, cohort, browser, make_edf):
    def analyze(seed):
        browser.upload(make_edf(f"{seed}.edf", seed=seed, amplitudes=(2.0, 0.0)))
        browser.leave("#freq", "10", Keys.ENTER)
        return browser.find(".report").text

    assert "Too few people" in analyze(1)
    browser.find("#label").send_keys("weak")
    browser.leave("#person", "P10", Keys.ENTER)
    assert "Added as case 10" in browser.find(".note.good").text

    analyze(2)
    shares = browser.find(".bars").text.split("\n")
    weak = int(shares[shares.index("weak") + 1].strip("<> %"))
    assert weak > 50

    browser.find("a[href$='.pdf']").click()
    browser.wait_for((browser.downloads / "2-report.pdf").exists)
    pdf = (browser.downloads / "2-report.pdf").read_bytes()
    assert f"{weak}%" in pypdf.PdfReader(io.BytesIO(pdf)).pages[0].extract_text()
    browser.leave("#to", "doctor@example.org", Keys.ENTER)
    assert "sent to doctor@example.org" in browser.find(".note.good").text
    ((recipients, mail),) = server.inbox
    assert recipients == ["doctor@example.org"]
    assert [part.get_content() for part in mail.iter_attachments()] == [pdf]
    browser.check()

    browser.leave("header a[href='/cohort']")
    browser.check()
    browser.leave("#q", "P10", Keys.ENTER)
    browser.find("[name=case]").send_keys(Keys.SPACE)
    browser.leave(".danger", Keys.ENTER)
    browser.check()
    assert len(cohort.to_data_frame()) == 10
    browser.leave("[name=confirmed]")
    assert len(cohort.to_data_frame()) == 9
    browser.leave("a[href='/cohort/scores']")
    assert "AUC" in browser.find(".scores").text
    browser.check()


def test_a_dropped_file_is_uploaded_unless_it_is_too_large(server, browser):
    drop = """
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File(["1\\n".repeat(arguments[0])], "dropped.csv"));
        document.dispatchEvent(new DragEvent("drop", { dataTransfer }));
    """
    browser.leave("header a[href='/']")
    browser.driver.execute_script(drop, 10**7 + 1)
    assert "limit of 20 MB" in browser.find("[role=alert]:not([hidden])").text
    browser.driver.execute_script(drop, 9)
    browser.find(".answers")
    assert browser.find("h1").text == "dropped.csv"
