"""Take the README's screenshot of the simulated example: python docs/draw_web.py."""

import io
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

command = [sys.executable, "-m", "mne_ssvep_lprp", "serve", "--no-browser", "--port=0"]
options = webdriver.ChromeOptions()
options.binary_location = shutil.which("chromium")
for argument in ("--headless", "--no-sandbox", "--hide-scrollbars"):
    options.add_argument(argument)
options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
service = webdriver.ChromeService(shutil.which("chromedriver"))
environment = os.environ | {"MNE_SSVEP_LPRP_TOKEN": ""}

with (
    tempfile.TemporaryDirectory() as folder,
    subprocess.Popen(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True
    ) as server,
    webdriver.Chrome(options, service) as browser,
):
    try:
        size = {"width": 1280, "height": 880, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        browser.get(server.stdout.readline().split()[1])
        browser.find_element("css selector", "[action='/example'] button").click()
        is_drawn = "body:has(.finding):not(:has(#drawing))"
        WebDriverWait(browser, 300).until(
            lambda _: browser.find_elements("css selector", is_drawn)
        )
        image = Image.open(io.BytesIO(browser.get_screenshot_as_png())).convert("RGB")
    finally:
        server.terminate()
image = image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1)
image.save(Path(__file__).parent / "_static" / "web.png", optimize=True)
