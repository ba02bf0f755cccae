"""What "Copy as" gives is run, with text that a shell or Python could mistake for code."""

import json
import os
import subprocess

import numpy as np

import rankwave
from rankwave_frontend.pages.explore import snippets
from tests.support.specs import cheap

AWKWARD = 'it\'s "$(echo a)" `b` \\ ü'


def test_curl_posts_the_spec_unchanged(server):
    command = snippets.as_curl(cheap({"name": AWKWARD}), server.url, auth=False)
    answer = subprocess.run(
        ["sh", "-c", command], capture_output=True, check=True, env={"PATH": os.environ["PATH"]}
    )
    run = json.loads(answer.stdout)
    assert (run["status"], run["name"]) == ("finished", AWKWARD)


def test_python_solves_the_spec(server):
    spec = rankwave.Spec(**cheap({"name": AWKWARD})).to_dict()
    names = {}
    exec(snippets.as_python(spec, server.url, auth=False), names)
    assert names["spec"] == spec
    np.testing.assert_allclose(names["result"].mean, rankwave.solve(spec).mean)
