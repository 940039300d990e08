# SPDX-License-Identifier: GPL-2.0
"""The playbook, under the real ansible-playbook, on stand-in hosts."""

import json
import os
import re
import shutil
import subprocess
import sys

from hosts import STANDIN, TRIGGER, Case, Host, drive, section

TIMER = "nvme-fw-metrics.timer"


class PlaybookCase(Case):
    playbook = "nvme_fw.fleet.rollout"

    def setUp(self):
        super().setUp()
        self.fleet({name: [drive(f"S{name}")] for name in "cab"})
        self.env = {**os.environ, "ANSIBLE_CONNECTION_PLUGINS": str(STANDIN / "connection"),
                    "ANSIBLE_REMOTE_TMP": str(self.tmp / "remote"), "ANSIBLE_PIPELINING": "1"}

    def fleet(self, drives, **variables):
        """drives: for each host by name. variables: more of the inventory's line, likewise."""
        for host in getattr(self, "hosts", []):
            shutil.rmtree(host.root)
        self.hosts = [Host(self.tmp / name, own) for name, own in drives.items()]
        self.named = dict(zip(drives, self.hosts))
        self.canary = self.hosts[0]
        (self.tmp / "events").write_text("")
        (self.tmp / "inventory").write_text("".join(
            f"{name} ansible_host={host.root} nvme_fw_reboot_command=/standin/bin/restart "
            f"{variables.get(name, '')}\n" for name, host in self.named.items()))

    def play(self, revision, *options, harm="", **variables):
        """Return the exit status and the summary."""
        (self.tmp / "vars.json").write_text(json.dumps({
            "ansible_connection": "standin", "ansible_become": False,
            "ansible_python_interpreter": sys.executable, "nvme_fw_drive_timeout": 0,
            "nvme_fw_reboot_timeout": 30,
            "nvme_fw_images": [{"src": str(self.image(revision, harm))}],
            "nvme_fw_policy": [section(revision)], **variables}))
        done = subprocess.run(
            ["ansible-playbook", "-i", "inventory", "-e", "@vars.json", *options,
             self.playbook],
            cwd=self.tmp, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT, text=True, env=self.env)
        self.output = done.stdout
        print(self.output)
        self.assertNotRegex(self.output, "Traceback|DEPRECATION")
        summary = re.search(r'(?m)^ +"(FINISHED|STOPPED).*\n( +".*\n)*', self.output)
        return done.returncode, json.loads(f"[{summary[0] if summary else ''}]")

    def recap(self):
        """Return the hosts that Ansible calls failed or unreachable."""
        return {name: "unreachable" if int(unreachable) else "failed"
                for name, unreachable, failed in re.findall(
                    r"(?m)^(\S+) +: ok=.* unreachable=(\d+) +failed=(\d+)", self.output)
                if int(unreachable) or int(failed)}

    def events(self, *kinds):
        """Return what the hosts did, in order, as lists of the host, the kind and more words."""
        lines = map(str.split, (self.tmp / "events").read_text().splitlines())
        return [words for words in lines if words[1] in kinds]

    def flashed(self):
        return list(dict.fromkeys(words[0] for words in self.events("flash")))

    def at_risk(self):
        """Return each set of hosts that were between a command and their last verification."""
        events = self.events("flash", "reboot", "verified")
        last = {name: i for i, (name, kind, *_) in enumerate(events) if kind != "verified"}
        now, sets = set(), []
        for i, (name, kind, *_) in enumerate(events):
            if kind != "verified":
                now.add(name)
                sets.append(set(now))
            elif i > last.get(name, 0):
                now.discard(name)
        return sets

    def assert_stops(self, outcome, pattern, untouched="a, b"):
        status, lines = outcome
        self.assertEqual(status, 2)
        self.assertRegex("\n".join(lines),
                         rf"(?s)^STOPPED.*\n{pattern}.*\nNOT TOUCHED: {untouched}$")
        for name in untouched.split(", "):
            self.assert_untouched(self.named[name])

    def assert_untouched(self, host):
        self.assertEqual((host.files(), host.did()), (host.first_files, []))

    def assert_all(self, running, staged):
        self.assertEqual([host.revisions() for host in self.hosts], [[(running, staged)]] * 3)


class Waves(PlaybookCase):
    def test_a_failure_in_the_second_wave_stops_the_third(self):
        self.hosts[1]["drives"] = [drive("{{ 6 * 7 }}", sanitizing=9)]
        relative = str(self.image("B").relative_to(self.tmp))
        outcome = self.play("B", "-e", "nvme_fw_reboot=false", nvme_fw_images=[{"src": relative}],
                            nvme_fw_metrics=False)
        self.assert_stops(outcome, re.escape("FAILED a: drive {{ 6 * 7 }} (SSD): busy"), "b")
        self.assertIn("STAGED, awaiting a reset and unproven: c", outcome[1])
        self.assertEqual(self.canary.did("reboot"), [])
        self.assertEqual(self.recap(), {"a": "failed"})


class Rollouts(PlaybookCase):
    def test_steps_with_reboots_and_a_second_run(self):
        variables = {
            "nvme_fw_policy": [section("B", **{"from": ["A"]}), section("C", **{"from": ["B"]})],
            "nvme_fw_images": [{"src": str(self.image(name))} for name in "BC"],
            "nvme_fw_waves": [1, 2], "nvme_fw_soak": 1}
        finished = 0, ["FINISHED: hosts: 3 ok, 0 failed, 0 not touched", "DRIVES: 3 compliant"]
        # The files beside an operator's playbook must not take the place of the collection's.
        (self.tmp / "site.yml").write_text(f"- import_playbook: {self.playbook}\n")
        self.playbook = "site.yml"
        for name in ("turn.yml", "activate.yml"):
            (self.tmp / name).write_text("- ansible.builtin.fail:\n")
        self.assertEqual(self.play("C", "-e", "nvme_fw_reboot=true", **variables), finished)
        self.assert_all("C", None)
        self.assertEqual(self.output.count("Pausing for 1 sec"), 2)
        self.assertEqual(self.play("C", "-e", "nvme_fw_reboot=true", **variables), finished)
        self.assertEqual(re.findall(r"changed=(\d+)", self.output), ["0"] * 3)
        self.assertNotIn("Pausing", self.output)
        self.assertEqual([len(host.did("reboot")) for host in self.hosts], [2] * 3)

    def test_a_lost_canary_stops_each_run_but_not_the_recall(self):
        self.assertEqual(self.play("B")[0], 0)
        self.assert_all("A", "B")
        self.canary["drives"] = [{**self.canary["drives"][0], "harm": ["vanishes"]}]
        self.assertEqual([host.units("enabled") for host in self.hosts], [[TIMER]] * 3)
        for _ in range(2):
            status, lines = self.play("B", nvme_fw_reboot=True)
            self.assertEqual((status, lines[-1]), (2, "NOT TOUCHED: a, b"))
            self.assertEqual(lines[2], "STAGED, awaiting a reset and unproven: a, b")
            self.assertRegex(lines[3], r"FAILED c: drive Sc \(SSD\)")
        self.assertEqual(self.play("A", nvme_fw_reboot=True)[0], 0)
        self.assertEqual([host.revisions() for host in self.hosts], [[], *[[("A", None)]] * 2])

    def test_check_mode(self):
        (self.hosts[2].root / "bin/nvmefwctl").unlink()
        status, lines = self.play("B", "--check", "--diff", nvme_fw_reboot=True, nvme_fw_soak=900,
                                  nvme_fw_metrics_dir="/var/prom")
        self.assertEqual((status, lines[1]), (0, "DRIVES: 2 due"))
        self.assertIn("NOTE b: nvmefwctl is not installed", lines[2])
        self.assertIn("drive Sa (SSD): due, A -> B", self.output)
        self.assertEqual(self.output.count('\n+revision = "B"\n'), 3)
        for host in self.hosts:
            self.assert_untouched(host)
        self.assertEqual(list((self.tmp / "remote").iterdir()), [])

    def test_diff_shows_the_policy(self):
        self.play("B", "--limit=c", nvme_fw_metrics=False)
        self.assertEqual(self.play("C", "--limit=c", "--diff", nvme_fw_metrics=False)[0], 0)
        self.assertRegex(self.output, r'(?s)\n--- before: /etc/nvme-fw.d/ansible.conf\n'
                                      r'.*\n-revision = "B"\n.*\n\+revision = "C"\n')
        self.assertEqual(self.canary.units("enabled"), [])

    def test_the_metrics_go_to_another_folder_and_back(self):
        root = self.canary.root
        drop_in = root / "etc/systemd/system/nvme-fw-metrics.service.d/ansible.conf"
        self.addCleanup(os.umask, os.umask(0o077))
        for _ in range(2):
            self.assertEqual(self.play("B", "--limit=c", nvme_fw_metrics_dir="/var/a/prom")[0], 0)
        self.assertEqual(re.findall(r"changed=(\d+)", self.output), ["0"])
        self.assertEqual(self.canary.did()[:4], [
            "systemctl daemon-reload", f"systemctl enable {TIMER}", f"systemctl start {TIMER}",
            f"systemctl stop {TRIGGER}"])
        self.assertEqual(self.canary.did("flash"), [f"flash S{root.name} B automation={[TIMER]}"])
        self.assertEqual(drop_in.read_text(), "[Service]\nEnvironment=TEXTFILE_DIR=/var/a/prom\n")
        for folder in ("var/a", "var/a/prom", "var/lib/nvme-fw"):
            self.assertEqual((root / folder).stat().st_mode, 0o40755)

        own = root / "var/lib/prometheus/node-exporter"
        own.mkdir(0o700, parents=True)
        self.assertEqual(self.play("B", "--limit=c")[0], 0)
        self.assertEqual((drop_in.exists(), own.stat().st_mode), (False, 0o40700))
        self.assertEqual(len(self.canary.did("systemctl daemon-reload")), 2)


class Release737bfe4(PlaybookCase):
    """OLD_COLLECTIONS and OLD_NVMEFWCTL are built from that commit."""

    def test_its_collection_rolls_out_halts_and_recalls_with_this_tool(self):
        self.env["ANSIBLE_COLLECTIONS_PATH"] = os.environ["OLD_COLLECTIONS"]
        variables = {"nvme_fw_reboot": True, "nvme_fw_waves": [1, 2]}
        self.assertEqual(self.play("B", **variables), (0, [
            "FINISHED: hosts: 3 ok, 0 failed, 0 not touched", "DRIVES: 3 compliant"]))
        self.assert_all("B", None)
        self.assertEqual([call for call in self.canary.calls() if "verify" in call], [])

        for reason in ("namespace 1 is gone", "C is held back"):
            status, lines = self.play("C", harm="wipes", **variables)
            self.assertEqual((status, lines[-1]), (2, "NOT TOUCHED: a, b"))
            self.assertRegex(lines[2], f"FAILED c: drive Sc .*{reason}")
        self.assertIn('nvme_fw_halt{serial="Sc"', self.canary.run("nvmefwctl", "metrics").stdout)

        self.assertEqual(self.play("B", **variables)[0], 0)
        self.assert_all("B", None)

    def test_a_halt_that_its_tool_holds_is_seen_first(self):
        self.play("B", "--limit=b", harm="wipes", nvme_fw_reboot=True)
        self.named["b"].replace("nvmefwctl", f'exec {os.environ["OLD_NVMEFWCTL"]} "$@"')
        self.assert_stops(self.play("B"), "FAILED b: .*B is held back", "c, a")

    def test_its_tool_stops_this_collection(self):
        self.canary.replace("nvmefwctl", f'exec {os.environ["OLD_NVMEFWCTL"]} "$@"')
        self.assert_stops(self.play("B"), "FAILED c: nvmefwctl is older than this collection")
        status, lines = self.play("B", "--check", "--limit=c")
        self.assertEqual(status, 0)
        self.assertIn("NOTE c: nvmefwctl is older than this collection", lines[2])
        self.assert_untouched(self.canary)


class Stops(PlaybookCase):
    def test_a_host_that_is_lost_before_the_metrics_are_set_up(self):
        self.canary.replace("install", ": > /standin/down")
        self.assert_stops(self.play("B"), "FAILED c: unreachable: .*No route")

    def test_an_unreachable_canary(self):
        (self.canary.root / "down").touch()
        self.assert_stops(self.play("B"), "FAILED c: unreachable: No route")
        self.assertEqual(self.recap(), {"c": "unreachable"})

    def test_a_connection_that_is_lost_during_the_flash(self):
        self.assert_stops(self.play("B", harm="disconnects", ansible_pipelining=False),
                          "FAILED c: unreachable")

    def test_no_host_of_a_batch_reboots_if_one_has_failed(self):
        self.named["b"]["drives"] = [drive("Sb", sanitizing=9)]
        status, lines = self.play("B", nvme_fw_waves=[1, 2], nvme_fw_reboot=True)
        self.assertEqual((status, self.recap()), (2, {"b": "failed"}))
        self.assertEqual(self.events("reboot"), [["c", "reboot"]])

    def test_a_canary_that_does_not_come_back(self):
        self.assert_stops(
            self.play("B", harm="hangs", nvme_fw_reboot=True, nvme_fw_reboot_timeout=1,
                      nvme_fw_soak=900), "FAILED c: Timed out.*STAGED c: drive Sc")

    def test_a_canary_that_falls_back(self):
        self.canary["drives"] = [drive("Sc", running="B")]
        self.assert_stops(self.play("B", harm="falls-back", nvme_fw_reboot=True, nvme_fw_waves=[2]),
                          "FAILED a: drive Sa .*runs A after the reboot, not B", "c, b")

    def test_a_policy_that_governs_no_drive(self):
        policy = [section("B", model="SDD")]
        self.assert_stops(self.play("B", nvme_fw_policy=policy), "FAILED: the policy governs no")
        self.assertEqual(self.recap(), {})
        self.assertEqual(self.play("B", "-e", "nvme_fw_require_canary=false",
                                   nvme_fw_policy=policy)[0], 0)

    def test_bad_variables(self):
        (self.tmp / "text.yml").write_text("name: no list\n")
        for variables, pattern in (
                ({"nvme_fw_policy": [section(1.10)]}, "revision must be in quotes"),
                ({"nvme_fw_policy": [section("{{ nothing }}")]}, "'nothing' is undefined"),
                ({"nvme_fw_images": [{"src": "absent.bin"}]}, "there is no file absent.bin"),
                ({"nvme_fw_metrics_dir": "prom"}, "nvme_fw_metrics_dir must be"),
                ({"nvme_fw_reboot": "maybe"}, "nvme_fw_reboot"),
                ({"nvme_fw_waves": [0]}, "nvme_fw_waves must be"),
                ({"nvme_fw_at_once": 0}, "nvme_fw_at_once must be"),
                ({"nvme_fw_apart": "{{ rack }}"}, "'rack' is undefined"),
                ({"nvme_fw_before_tasks": "absent.yml"}, "there is no file absent.yml"),
                ({"nvme_fw_after_tasks": "text.yml"}, "text.yml is no list of tasks")):
            status, lines = self.play("B", "--limit=c", **variables)
            self.assertEqual(status, 2)
            self.assertRegex(lines[2], f"FAILED c: .*{pattern}")
        with (self.tmp / "inventory").open("a") as inventory:
            inventory.write("[all:vars]\nnvme_fw_hosts=b\n")
        self.assertEqual(self.play("B")[0], 2)
        self.assertIn("nvme_fw_hosts has no effect in the inventory", self.output)
        for host in self.hosts:
            self.assert_untouched(host)


class Habits(PlaybookCase):
    def test_waves_as_text_and_omit(self):
        policy = [section("B", slot="{{ slot | default(omit) }}",
                          serial=["S*", "{{ serial | default(omit) }}"])]
        self.assertEqual(self.play("B", "-e", "nvme_fw_waves=[1,2]", nvme_fw_policy=policy,
                                   nvme_fw_apart="{{ rack | default(omit) }}")[0], 0)
        self.assertIn("WAVES: 1, 2", self.output)
        self.assertNotRegex(self.canary.policy.read_text(), "omit|slot")
        self.assert_all("A", "B")

    def test_a_host_with_no_drive_and_no_module_is_skipped(self):
        self.fleet({"bare": [], "tool": [], "a": [drive("Sa")]})
        self.named["bare"].uninstall()
        (self.named["tool"].root / "sys/module/nvme_fw").rmdir()
        (self.named["tool"].root / "no-module").touch()
        status, lines = self.play("B", nvme_fw_soak=1)
        self.assertEqual((status, self.flashed()), (0, ["a"]))
        self.assertIn("SKIPPED, with no NVMe drive: bare", lines)
        self.assert_untouched(self.named["bare"])
        self.assertIn('revision = "B"', self.named["tool"].policy.read_text())

    def test_a_warning_is_no_failure(self):
        (self.canary.policy.parent / "own.conf").write_text(
            "[x]\nmodel = X\nserial = 1,\nhold = yes")
        self.assertEqual(self.play("B", "--limit=c")[0], 0)
        self.assertRegex(self.output, r"WARNING.*own.conf")

    def test_the_role_alone_and_the_options_that_run_nothing(self):
        for option in ("--syntax-check", "--list-hosts", "--list-tasks"):
            self.assertEqual(self.play("B", option), (0, []))
        (self.tmp / "own.yml").write_text(
            "- {hosts: a, gather_facts: false, roles: [nvme_fw.fleet.firmware]}\n")
        self.assertEqual(self.play("B", "-e", "nvme_fw_hosts=nobody", "own.yml"), (0, []))
        self.assertEqual(self.flashed(), ["a"])
