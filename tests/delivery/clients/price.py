"""python price.py URL KEY: price a put directly and as a job, through openapi-python-client's code."""

import json
import sys
import time

from clearrisk_client import AuthenticatedClient
from clearrisk_client.api.jobs import get_job, submit_job
from clearrisk_client.api.pricing import price_vanilla
from clearrisk_client.models import VanillaJobRequest, VanillaRequest

PUT = {"right": "put", "spot": 100, "strike": 100, "expiry": 1, "rate": 0.05, "volatility": 0.2}

url, key = sys.argv[1:]
with AuthenticatedClient(url, key, raise_on_unexpected_status=True) as client:
    request = VanillaRequest.from_dict({"options": [PUT]})
    direct = price_vanilla.sync(client=client, body=request)
    job = submit_job.sync(client=client, body=VanillaJobRequest(kind="vanilla", request=request))
    for _ in range(2400):
        job = get_job.sync(job.id, client=client)
        if job.status not in ("queued", "running"):
            break
        time.sleep(0.1)
print(json.dumps({"direct": direct.results[0].price, "job": job.result.results[0].price}))
