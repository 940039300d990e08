# SPDX-License-Identifier: GPL-2.0
"""A new image meets one host, and then only so many are at risk: by the hosts' own logs."""

import json
import os
import random
from collections import Counter

import yaml
from hosts import drive, section
from test_playbook import PlaybookCase

ALL = {"nvme_fw_waves": ["100%"], "nvme_fw_metrics": False, "nvme_fw_packages": []}
REBOOT = {**ALL, "nvme_fw_reboot": True}


def alike(names, **more):
    return {name: [drive(f"S{name}", **more)] for name in names}


class BoundCase(PlaybookCase):
    def two_models(self, harm=""):
        return {"nvme_fw_policy": [section("B"), section("Y", model="Other")],
                "nvme_fw_images": [{"src": str(self.image("B"))},
                                   {"src": str(self.image("Y", harm))}]}


class Canaries(BoundCase):
    def test_a_model_that_the_first_host_lacks(self):
        self.fleet({**alike("a", running="B"), **alike("bc"), **alike("def", model="Other")})
        status, _ = self.play("B", **REBOOT, **self.two_models("vanishes"))
        self.assertEqual((status, self.flashed(), self.recap()), (2, ["b", "d"], {"d": "failed"}))

    def test_another_image_of_the_same_revision(self):
        (self.tmp / "other").mkdir()
        (self.tmp / "other/B.bin").write_text("B vanishes".ljust(64, "\0"))
        self.fleet(alike("abcd"), c="own=other/B.bin", d="own=other/B.bin")
        status, _ = self.play("B", **REBOOT,
                              nvme_fw_images=[{"src": "{{ own | default('B.bin') }}"}])
        self.assertEqual((status, self.flashed()), (2, ["a", "c"]))

    def test_a_later_step_that_only_some_drives_take(self):
        self.fleet(alike("abc"))
        status, _ = self.play(
            "B", **REBOOT,
            nvme_fw_images=[{"src": str(self.image("B"))}, {"src": str(self.image("C", "dies"))}],
            nvme_fw_policy=[section("B", **{"from": ["A"]}),
                            section("C", serial=["Sb", "Sc"], **{"from": ["B"]})])
        self.assertEqual((status, self.flashed()), (2, ["a", "b"]))

    def test_a_step_that_the_canary_does_not_reach(self):
        self.fleet({**alike("a"), **alike("bc", running="B")})
        status, _ = self.play(
            "B", **ALL,
            nvme_fw_images=[{"src": "B.bin"}, {"src": str(self.image("C", "rejected"))}],
            nvme_fw_policy=[section("B", **{"from": ["A"]}), section("C", **{"from": ["B"]})])
        self.assertEqual((status, self.flashed()), (2, ["a", "b"]))
        self.assertIn("CANARIES: a, b", self.output)

    def test_a_host_that_is_not_rebooted_is_no_canary_for_those_that_are(self):
        self.fleet(alike("abc"), b="nvme_fw_reboot=true", c="nvme_fw_reboot=true")
        self.assertEqual((self.play("B", harm="wipes", **ALL)[0], self.flashed()), (2, ["a", "b"]))

    def test_hosts_that_have_no_tool_yet(self):
        """Only once they have it does it show that c, d and e get another image."""
        policy = [section("B", serial=["Sa", "Sb"]), section("C", serial=["Sc", "Sd", "Se"])]
        for harm, status, flashed in (("vanishes", 2, 1), ("", 0, 3)):
            self.fleet(alike("abcde"))
            for host in self.hosts:
                host.uninstall()
            outcome = self.play(
                "B", nvme_fw_reboot=True, nvme_fw_waves=["100%"], nvme_fw_metrics=False,
                nvme_fw_policy=policy,
                nvme_fw_images=[{"src": "B.bin"}, {"src": str(self.image("C", harm))}])
            self.assertEqual((outcome[0], len(set(self.flashed()) & set("cde"))), (status, flashed))
        self.assertEqual([host.revisions()[0][0] for host in self.hosts], list("BBCCC"))

    def test_drives_that_need_a_power_cycle(self):
        self.fleet({**alike("abc", reset="unknown"), **alike("de", model="Other")})
        for _ in range(2):
            status, lines = self.play("B", **REBOOT, **self.two_models())
            self.assertEqual((status, self.flashed(), self.recap()), (2, ["a", "d", "e"], {}))
            self.assertRegex(lines[-2], "FAILED: B is staged on a, but no SSD has been seen to run")
            self.assertEqual(lines[-1], "NOT TOUCHED: b, c")
        self.canary["drives"] = [{**self.canary["drives"][0], "reset": "controller"}]
        self.canary.reboot()
        self.assertEqual(self.play("B", **REBOOT, **self.two_models())[0], 0)
        self.assertCountEqual(self.flashed(), "abcde")


class AtOnce(BoundCase):
    def test_the_default_and_a_groups_own(self):
        self.fleet(alike("abcdefghij"), i="nvme_fw_at_once=1", j="nvme_fw_at_once=1")
        self.assertEqual(self.play("B", "--forks=20", **REBOOT)[0], 0)
        self.assertEqual(max(map(len, self.at_risk())), 5)
        self.assertEqual([hosts for hosts in self.at_risk() if hosts & set("aij")],
                         [{name} for name in "aaiijj"])

    def test_with_one_fork_no_host_goes_on_after_a_failure(self):
        self.fleet({**alike("ab"), **alike("c", sanitizing=9), **alike("de")})
        self.assert_stops(self.play("B", "--forks=1", **REBOOT), "FAILED c: ", "d, e")
        self.assertEqual(self.events("reboot"), [["a", "reboot"]])

        self.fleet({**alike("a"), **alike("bc", staged="B", harm=["wipes"])})
        self.canary["drives"] = [drive("Sa", staged="B")]
        self.assertEqual(self.play("B", "--forks=1", **REBOOT)[0], 2)
        self.assertEqual(self.events("reboot"), [["a", "reboot"], ["b", "reboot"]])

    def test_apart(self):
        racks = {"b": "r=1", "c": "r=1", "d": "r=2", "e": "r='[2,3]'", "f": "r=3"}
        self.fleet(alike("abcdef"), **racks)
        self.assertEqual(self.play("B", **REBOOT, nvme_fw_apart="{{ r | default('') }}")[0], 0)
        self.assertGreater(max(map(len, self.at_risk())), 1)
        for pair in ("bc", "de", "ef"):
            self.assertEqual([hosts for hosts in self.at_risk() if hosts >= set(pair)], [])

    def test_the_soak_covers_the_waves_earlier_batches(self):
        self.fleet(alike("abcd"))
        (self.tmp / "after.yml").write_text(json.dumps([{
            "when": "inventory_hostname == 'c'", "delegate_to": "b",
            "ansible.builtin.raw": "rm /sys/class/nvme/nvme0/nvme0n1/nsid && "
                                   "rm -r /sys/class/block /sys/class/nvme/nvme0/nvme0n1"}]))
        self.assert_stops(
            self.play("B", **{**REBOOT, "nvme_fw_waves": [1, 2]}, nvme_fw_at_once=1, nvme_fw_soak=1,
                      nvme_fw_after_tasks="after.yml"), "FAILED b: .*namespace 1 is gone", "d")
        self.assertEqual(self.recap(), {"b": "failed"})


class Halts(BoundCase):
    def test_a_halt_on_the_last_host_and_its_bad_section(self):
        model = "[S]SD {{'"
        self.fleet(alike("abc", model=model))
        policy = [section("B", model="?S?SD *")]
        self.play("B", "--limit=c", harm="wipes", nvme_fw_policy=policy, **REBOOT)
        outcome = self.play("B", nvme_fw_policy=policy, **ALL)
        self.assert_stops(outcome, "FAILED c: .*B is held back.*\nHALTED: B for ")

        *_, name, model, bad, item, _ = (line.strip() for line in outcome[1])
        self.assertEqual(bad, "bad = ['B']")
        (self.canary.policy.parent / "halt.conf").write_text(f"{name}\n{model}\n{bad}\n")
        for limit, more in (("a", []), ("b", yaml.safe_load(item))):
            status, lines = self.play("B", "--limit", limit, nvme_fw_policy=policy + more, **ALL)
            self.assertEqual((status, self.flashed()), (2, ["c"]))
            self.assertRegex(lines[2], f"FAILED {limit}: .*bad")

    def test_a_loss_after_a_reboot_by_hand_is_seen_first(self):
        self.play("B", "--limit=b", harm="vanishes", **ALL)
        self.named["b"].reboot()
        self.assert_stops(self.play("B", **ALL), "FAILED b: .*is gone.*HALTED: B", "c, a")
        self.assertIn("nvme_fw_halt{", self.named["b"].run("nvmefwctl", "metrics").stdout)


class Drains(BoundCase):
    def tasks(self, before="true", after="true"):
        for name, command in (("before", before), ("after", after)):
            (self.tmp / f"{name}.yml").write_text(json.dumps([{
                "name": f"My {name}", "ansible.builtin.raw":
                f"echo {{{{ inventory_hostname }}}} {name} >> /standin/events; {command}"}]))
        return {"nvme_fw_before_tasks": "before.yml", "nvme_fw_after_tasks": "after.yml"}

    def story(self, name):
        return " ".join(kind for host, kind, *_ in self.events("before", "flash", "reboot", "after")
                        if host == name)

    def test_they_run_around_each_activation_and_no_other_time(self):
        self.named["b"]["drives"] = [drive("Sb", running="B")]
        self.assertEqual(self.play("B", "--check", **REBOOT, **self.tasks())[0], 0)
        self.assertEqual(self.play("B", "--limit=c", **ALL, **self.tasks())[0], 0)
        self.assertEqual(self.play("B", **REBOOT, **self.tasks())[0], 0)
        self.assertEqual(list(map(self.story, "cab")),
                         ["flash before reboot after", "before flash reboot after", ""])

    def test_a_policy_that_activates_waits_for_them(self):
        self.assert_stops(self.play("B", **ALL, **self.tasks(before="false"),
                                    nvme_fw_policy=[section("B", activate="reset")]),
                          "FAILED c: My before: ")
        self.assertEqual(self.story("c"), "before")

    def test_a_host_whose_metrics_fail_is_not_drained(self):
        self.canary.replace("install", "echo no room >&2; exit 1")
        self.assert_stops(self.play("B", nvme_fw_reboot=True, **self.tasks()),
                          "FAILED c: cannot set up the metrics: no room")
        self.assertEqual(self.story("c"), "")

    def test_a_failure_afterwards_stops_the_fleet(self):
        self.assert_stops(self.play("B", **REBOOT, **self.tasks(after="false")),
                          "FAILED c: My after: ")

    def test_a_harmed_host_stays_drained(self):
        self.assert_stops(self.play("B", harm="wipes", **REBOOT, **self.tasks()), "FAILED c: ")
        self.assertEqual(self.story("c"), "before flash reboot")

    def test_a_host_that_was_drained_beside_a_failure_is_put_back(self):
        for command, word in (("false", "failed"), (": > /standin/down", "unreachable")):
            self.fleet(alike("cabd"))
            before = f"[ {{{{ inventory_hostname }}}} != a ] || {command}"
            status, lines = self.play("B", **{**REBOOT, "nvme_fw_waves": [1, 2]},
                                      **self.tasks(before=before))
            self.assertEqual((status, self.recap()), (2, {"a": word}))
            self.assertEqual((self.story("b"), self.story("d")), ("before after", ""))


class Recalls(BoundCase):
    def test_it_goes_on_past_dead_hosts(self):
        self.fleet(alike("abcde"))
        self.assertEqual(self.play("B", **ALL)[0], 0)
        self.named["e"].reboot()
        (self.named["a"].root / "down").touch()
        self.named["b"].replace("udevadm", ": > /standin/down")
        (self.named["b"].root / "sys/module/nvme_fw").rmdir()
        status, lines = self.play("A", nvme_fw_reboot=True, nvme_fw_at_once=1)
        self.assertEqual((status, self.recap()), (2, {"a": "unreachable", "b": "unreachable"}))
        self.assertEqual(lines[-1], "MISSED by the recall: a, b")
        self.assertEqual([host.revisions() for host in self.hosts[2:]], [[("A", None)]] * 3)

    def test_it_passes_a_host_whose_drive_is_dead(self):
        self.fleet({"a": [drive("Sa"), drive("Ta", running="B")], **alike("bc", running="B")})
        self.assertEqual(self.play("B", "--limit=a", harm="dies", **REBOOT)[0], 2)
        self.assertEqual(self.play("A", **REBOOT)[0], 0)
        self.assertEqual([host.revisions() for host in self.hosts[1:]], [[("A", None)]] * 2)

    def test_it_passes_a_host_that_ansible_has_dropped(self):
        self.fleet(alike("ab", staged="B"), a="ansible_port={{nothing}}")
        status, lines = self.play("A", **ALL)
        self.assertEqual((status, lines[-1]), (2, "MISSED by the recall: a"))
        self.assertEqual(self.named["b"].revisions(), [("A", None)])

    def test_it_tries_nothing_new_and_spares_a_dead_hosts_replica(self):
        self.fleet({**alike("ab", staged="X"), **alike("c", running="X"),
                    **alike("d", model="Other")}, a="nvme_fw_apart=1", c="nvme_fw_apart=1")
        (self.named["a"].root / "down").touch()
        status, lines = self.play(
            "A", **REBOOT, nvme_fw_policy=[section("A"), section("Y", model="Other")],
            nvme_fw_images=[{"src": "A.bin"}, {"src": str(self.image("Y"))}])
        self.assertEqual((status, lines[-1]), (2, "NOT TOUCHED: c, d"))
        self.assertEqual(self.named["b"].revisions(), [("A", None)])


class Large(BoundCase):
    """Hosts of mixed models in racks. The seed puts a fault in each run but the last."""

    MODELS = {"Common": 70, "Usual": 25, "Rare": 3, "Unmanaged": 20}

    def roll(self, hosts, seed, faults):
        rng = random.Random(seed)
        models = {f"h{i:03}": set(rng.choices(list(self.MODELS), self.MODELS.values(), k=2))
                  for i in range(hosts)}
        racks = {name: rng.randrange(hosts // 10) for name in models}
        self.fleet({name: [drive(f"{name}{model}", model) for model in sorted(own)]
                    for name, own in models.items()},
                   **{name: f"nvme_fw_apart={rack}" for name, rack in racks.items()})
        revisions = {model: model[0] for model in self.MODELS if model != "Unmanaged"}
        variables = {"nvme_fw_reboot": True,
                     "nvme_fw_policy": [section(to, model=of) for of, to in revisions.items()],
                     "nvme_fw_images": [{"src": str(self.image(to))} for to in revisions.values()]}
        left = {name for name, own in models.items() if own != {"Unmanaged"}}
        for fault in (*rng.sample(list(self.FAULTS), faults), None):
            victim = fault and rng.choice(sorted(left))
            if fault:
                self.named[victim].replace("restart", self.FAULTS[fault])
            (self.tmp / "events").write_text("")
            (self.tmp / "limit").write_text("\n".join(sorted(left)))
            status, _ = self.play("B", "--limit=@limit", **variables,
                                  nvme_fw_reboot_timeout=5 if fault == "hangs" else 60)
            self.assertEqual((status, list(self.recap())), (2, [victim]) if fault else (0, []))
            self.assert_bound(racks, victim)
            left -= {victim, *(name for name, _ in self.events("reboot"))}
        self.assertEqual(left, set())

    FAULTS = {"hangs": ": > /standin/down",
              "does not activate": "echo $$-again > /standin/boot_id",
              "loses its drives": "rm -r /sys/class/nvme; echo again > /standin/boot_id"}

    def assert_bound(self, racks, victim):
        for hosts in self.at_risk():
            self.assertLessEqual(len(hosts), 5)
            self.assertEqual(max(Counter(map(racks.get, hosts)).values()), 1)
        events = self.events("flash", "reboot", "verified")
        for revision in {words[3] for words in events if words[1] == "flash"}:
            first, *later = (i for i, words in enumerate(events) if words[3:4] == [revision])
            canary = events[first][0]
            if others := [i for i in later if events[i][0] != canary]:
                self.assertEqual([kind for name, kind, *_ in events[first:others[0]]
                                  if name == canary][-2:], ["reboot", "verified"])
        if victim:
            # Its batch was flashed before any of it was rebooted, so it must be the last.
            self.assertIn(victim, self.flashed()[-5:])

    def test_two_hundred_hosts(self):
        self.roll(200, int(os.environ.get("SEED", 22)), faults=3)
