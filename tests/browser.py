"""Drives Chromium, as a user would. FDHT_SCREENSHOTS names a folder for what it sees."""

import io
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from selenium import webdriver
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.wait import WebDriverWait

LAPTOP = (1366, 680)


class Browser:
    def __init__(self):
        program, driver = shutil.which("chromium"), shutil.which("chromedriver")
        if not (program and driver):
            pytest.skip("Chromium or its driver is not installed")
        options = webdriver.ChromeOptions()
        options.binary_location = program
        for flag in (
            "--headless=new",
            "--no-sandbox",
            "--disable-dev-shm-usage",
            "--disable-background-networking",
            "--disable-smooth-scrolling",
            "--host-resolver-rules=MAP * ~NOTFOUND",
        ):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        self.driver = webdriver.Chrome(options, webdriver.ChromeService(driver))
        self.keys = webdriver.Keys
        self.actions = lambda: webdriver.ActionChains(self.driver, duration=0)

    def open(self, path, size=LAPTOP):
        screen = {"width": size[0], "height": size[1], "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        self.driver.get(Path(path).absolute().as_uri())

    def __getitem__(self, selector):
        return self.driver.find_element("css selector", selector)

    def all(self, selector):
        return self.driver.find_elements("css selector", selector)

    def value(self, selector):
        return self[selector].get_property("value")

    def run(self, script):
        return self.driver.execute_script(script)

    def press(self, *keys):
        """Each goes to whatever has the focus."""
        for key in keys:
            self.driver.switch_to.active_element.send_keys(key)

    def wheel(self, selector, step):
        self.actions().scroll_from_origin(
            ScrollOrigin.from_element(self[selector]), 0, step
        ).perform()

    def wait_until(self, is_done):
        WebDriverWait(self.driver, 60, 0.05).until(lambda _: is_done())

    def settle(self):
        """Waits until what has been asked for is drawn."""
        self.driver.execute_async_script(
            "requestAnimationFrame(() => requestAnimationFrame(arguments[0]))"
        )

    def pixels(self, selector):
        """What the screen shows there, in grey."""
        self.driver.execute_script("arguments[0].scrollIntoView({block: 'center'})", self[selector])
        self.settle()
        return np.asarray(
            Image.open(io.BytesIO(self[selector].screenshot_as_png)).convert("L"), float
        )

    def problems(self):
        """The errors, and the requests that the page's policy has blocked."""
        return [entry["message"] for entry in self.driver.get_log("browser")]

    def keep_screenshot(self, name):
        if folder := os.environ.get("FDHT_SCREENSHOTS"):
            self.driver.save_screenshot(f"{folder}/{name}.png")
