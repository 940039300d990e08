# SPDX-License-Identifier: GPL-2.0
"""The role's variables, with the policy read back by the real nvmefwctl."""

import os
import subprocess

import yaml
from ansible_collections.nvme_fw.fleet.plugins.plugin_utils import variables
from hosts import Case


class Policy(Case):
    def read_back(self, *sections):
        file = self.tmp / "policy.conf"
        file.write_text(variables.render_policy(list(sections)))
        done = subprocess.run([os.environ["NVMEFWCTL"], "check", file], capture_output=True,
                              text=True)
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        return [line for line in done.stdout.splitlines() if not line.startswith("sha256")]

    def test_every_kind_of_value(self):
        image = str(self.image("B"))
        self.assertEqual(
            self.read_back({"name": "a # b", "model": "SSD*", "serial": ["0123", "S 2"],
                            "revision": "1.10", "image": image, "raw": True, "from": ["1.0", "1 1"],
                            "slot": 2, "priority": -3, "activate": "reset", "hold": False},
                           {"name": "held", "model": "X", "hold": True}),
            ["[a # b]", "model = SSD*", "serial = 0123, S 2", "revision = 1.10", f"image = {image}",
             "raw = yes", 'from = 1.0 "1 1"', "slot = 2", "priority = -3", "activate = reset",
             "[held]", "model = X", "hold = yes"])

    def test_marks_stay_in_their_value(self):
        for serial, shown in (("a, b", '"a, b"'), ("a ;b", '"a ;b"'), ("[AB]1*", "[AB]1*"),
                              ('a", "b', "'a\", \"b'"), ("it's", "it's"), ("#1", '"#1"')):
            self.assertIn(f"serial = {shown}", self.read_back(
                {"name": "x", "model": "X", "serial": [serial], "hold": True}))

    def test_an_empty_policy(self):
        self.assertEqual(self.read_back(), ["# no sections"])

    def test_refusals(self):
        for text, message in (
                ("revision: 1.10", "revision must be in quotes, because YAML has made 1.1 of it"),
                ("serial: [0123]", "serial must be in quotes, because YAML has made 83 of it"),
                ("from: 2024-01-01", "from must be in quotes"),
                ("revision: no", "revision must be in quotes"),
                ("revision: [A]", "takes one value"),
                ("serial: []", "empty list"),
                ("bad: [1.10]", "bad must be in quotes"),
                ("serial: ", "serial has no value"),
                ("slot: yes", "whole number"),
                ("revison: A", "unknown key 'revison'"),
                ('image: "a\\nhold = no"', "does not print"),
                ('image: "a\\u2028b"', "does not print"),
                ("image: a'b\"c", "both kinds of quote"),
                ("name: 'x] #'", "name cannot have"),
                ('name: "x\\n[y"', "does not print")):
            with self.subTest(text), self.assertRaisesRegex(ValueError, message):
                variables.render_policy([{"name": "x", "model": "X", **yaml.safe_load(text)}])
        for policy in (None, "text", {"name": "x"}, ["text"], [{"name": "x"}], [{"model": "X"}]):
            with self.subTest(policy), self.assertRaisesRegex(ValueError, "nvme_fw_policy"):
                variables.render_policy(policy)


class Others(Case):
    def test_images(self):
        self.assertEqual(variables.image_sources([{"src": "/a/b"}, {"src": "c", "name": "v/c"}]),
                         {"b": "/a/b", "v/c": "c"})
        for images in ([{"src": "a", "name": "../a"}], [{"src": "a", "name": "/a"}], ["a"],
                       [{"src": "a/"}], [{"src": "a", "dest": "b"}],
                       [{"src": "a/x"}, {"src": "x"}]):
            with self.subTest(images), self.assertRaisesRegex(ValueError, "nvme_fw_images"):
                variables.image_sources(images)

    def test_metrics_dir(self):
        variables.check_metrics_dir("/var/lib/node_exporter/")
        for folder in ("", "var/prom", "/a b", "/a%i", "/a\n"):
            with self.subTest(folder), self.assertRaisesRegex(ValueError, "nvme_fw_metrics_dir"):
                variables.check_metrics_dir(folder)

    def test_waves(self):
        for waves in ([1, "5%"], "[1,5%]", "[1, '5%']"):
            self.assertEqual(variables.wave_sizes(waves), ["1", "5%"])
        for waves in ([], [0], [1, "0%"], -1, "1,2", [True], "[]", "[1,,2]"):
            with self.subTest(waves), self.assertRaisesRegex(ValueError, "nvme_fw_waves"):
                variables.wave_sizes(waves)
