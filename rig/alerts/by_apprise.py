"""A program that sends one message through Apprise, so that a hanging service can be ended with its process.

The job comes as JSON on standard input, as other users can read a command line. With no `body`, the URLs are only
checked. It prints the numbers of the URLs that failed, and never a URL.
"""

import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import apprise

RETRY_AFTER_S = 1.0


def _works(url: str, job: dict[str, str]) -> bool:
    service = apprise.Apprise()
    if not service.add(url):
        return False

    def send() -> bool:
        # Named as text, or a service that takes HTML would take a rig's name for markup.
        return bool(service.notify(job["body"], job["title"], job["level"], apprise.NotifyFormat.TEXT))

    if "body" not in job or send():
        return True
    time.sleep(RETRY_AFTER_S)
    return send()


def main() -> None:
    job = json.load(sys.stdin)
    with ThreadPoolExecutor(len(job["urls"])) as pool:
        worked = pool.map(lambda url: _works(url, job), job["urls"])
    print(json.dumps([number for number, each in enumerate(worked, start=1) if not each]))


if __name__ == "__main__":
    main()
