# SPDX-License-Identifier: GPL-2.0
"""The modules, each run as a program on one stand-in host."""

import hashlib
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from ansible_collections.nvme_fw.fleet.plugins.plugin_utils.variables import render_policy
from hosts import TRIGGER, Case, Host, drive, enter, section

MODULES = "ansible_collections.nvme_fw.fleet.plugins.modules"


class ModuleCase(Case):
    def setUp(self):
        super().setUp()
        self.host = Host(self.tmp / "host", [drive("S1"), drive("U1", "Other")])

    def start(self, module, check=False, **args):
        file = self.tmp / "args"
        file.write_text(json.dumps({"ANSIBLE_MODULE_ARGS": {
            "_ansible_check_mode": check, "_ansible_remote_tmp": str(self.tmp), **args}}))
        return subprocess.Popen(
            [*enter(self.host.root), sys.executable, "-m", f"{MODULES}.{module}", file],
            stdout=subprocess.PIPE)

    def call(self, module, **args):
        return json.loads(self.start(module, **args).communicate()[0])

    def options(self, revision, harm="", **more):
        image = self.image(revision, harm)
        sha256 = hashlib.sha256(image.read_bytes()).hexdigest()
        there = self.host.files().get(self.host.root / "lib/firmware" / image.name)
        return {"policy": render_policy([section(revision)]), "images": {image.name: sha256},
                "uploads": {} if there == image.read_bytes() else {image.name: str(image)},
                "timeout": 0, **more}

    def converge(self, *args, **more):
        return self.call("converge", **self.options(*args, **more))

    def rebooted(self, harm):
        self.assertTrue(self.converge("B", harm, reboot=True)["reboot"])
        self.host.reboot()
        return self.call("verify", timeout=0, rebooted=True)

    def assert_ok(self, result, changed):
        self.assertEqual((result.get("problems"), result["changed"]), (None, changed))

    def assert_fails(self, result, pattern):
        self.assertRegex("\n".join(result.get("problems", [])), pattern)


class Converge(ModuleCase):
    def test_a_first_run_and_a_second(self):
        (self.host.root / "sys/module/nvme_fw").rmdir()
        self.assert_ok(self.converge("B", metrics=True), True)
        self.assertEqual(self.host.did(), [
            f"systemctl stop {TRIGGER}", "udevadm",
            "systemctl stop nvme-fw-queue.service nvme-fw-apply.service",
            "flash S1 B automation=[]", f"systemctl start {TRIGGER}",
            "systemctl restart nvme-fw-metrics.service"])
        self.assert_ok(self.converge("B", metrics=True), False)
        self.assert_ok(self.converge("B", policy=None), False)
        self.assertIn('revision = "B"', self.host.policy.read_text())

    def test_a_bad_policy_or_image_leaves_the_old_ones(self):
        self.converge("A")
        before = self.host.files()
        wrong = render_policy([section("A", sha256="0" * 64)])
        self.assert_fails(self.converge("A", "other", policy=wrong),
                          r"etc/nvme-fw.d/ansible.conf:3: \S*lib/firmware/A.bin has sha256")
        self.assertEqual(self.host.files(), before)

    def test_a_cut_among_the_moves_leaves_every_drive_on_hold(self):
        self.converge("A")
        (self.host.root / "cut").touch()
        policy = render_policy([section("A", slot=2)])
        self.assert_fails(self.converge("A", "new", policy=policy), "nvmefwctl install .* failed")
        self.assertIn("new", (self.host.root / "lib/firmware/A.bin").read_text())
        said = self.host.run("nvmefwctl", "check").stdout
        self.assertRegex(said, r"^\[.*\]\nmodel = \*\npriority = 2147483647\nhold = yes\n$")

    def test_the_hosts_other_files_see_the_new_image(self):
        for codec in ("utf-8", "utf-16", "utf-16-be", "utf-32"):
            (self.host.policy.parent / "own.conf").write_bytes(
                "[own]\r\nmodel = Other\r\nrevision = B\r\n Image: 'B.bin' # x\r\n".encode(codec))
            result = self.converge("B", check=True, policy=None)
            self.assertRegex(result["lines"][1], "U1.*due, A -> B: .*lib/firmware/B.bin", codec)
        (self.host.policy.parent / "own.conf").write_text("[own]\nmodel = SSD\nrevison = B\n")
        self.assert_fails(self.converge("B"), "own.conf:3: unknown key")

    def test_an_image_that_another_would_hide(self):
        (self.host.root / "lib/firmware/updates").mkdir(parents=True)
        (self.host.root / "lib/firmware/updates/B.bin").touch()
        self.assert_fails(self.converge("B"), "updates/B.bin would be taken in place of")

    def test_check_mode_leaves_nothing(self):
        result = self.converge("B", check=True, metrics=True)
        self.assert_ok(result, True)
        self.assertIn("drive S1 (SSD): due, A -> B", result["lines"][0])
        self.assertEqual(self.host.files(), self.host.first_files)
        self.assertEqual(self.host.did(), [])
        (self.host.root / "bin/nvmefwctl").unlink()
        self.assertIn("nvmefwctl is not installed", self.converge("B", check=True)["lines"][0])

    def test_nothing_is_left_among_the_uploads(self):
        """Under become it would be root's, and Ansible removes the folder as the user."""
        (self.tmp / "uploads").mkdir()
        for check in (True, False):
            self.assert_ok(self.converge("B", check=check,
                                         _ansible_tmpdir=str(self.tmp / "uploads")), True)
            self.assertEqual(os.listdir(self.tmp / "uploads"), [])

    def test_only_what_was_admitted_is_sent(self):
        image = ["SSD", "B", hashlib.sha256(self.image("B").read_bytes()).hexdigest()]
        now = render_policy([section("B", activate="reset")])
        for more in ({"admitted": []}, {"admitted": [[*image[:2], "0" * 64]]},
                     {"admitted": [image], "activate": False, "policy": now}):
            self.assertTrue(self.converge("B", **more)["deferred"])
        self.assertEqual((self.host.did("flash"), self.host.policy.exists()), ([], False))
        self.assert_ok(self.converge("B", admitted=[image], activate=False), True)

    def test_diff_shows_the_policy(self):
        old, new = (render_policy([section(revision)]) for revision in "AB")
        self.assertEqual(self.converge("A", _ansible_diff=True)["diff"]["before"], "")
        for check in (True, False):
            diff = self.converge("B", check=check, _ansible_diff=True)["diff"]
            self.assertEqual((diff["before"], diff["after"]), (old, new))
        self.assertNotIn("diff", self.converge("B", _ansible_diff=True))

    def test_an_older_tool_is_named_and_nothing_changes(self):
        self.host.replace("nvmefwctl", "exit 2")
        self.assert_fails(self.converge("B", metrics=True), "nvmefwctl is older than this coll")
        result = self.converge("B", check=True)
        self.assert_ok(result, True)
        self.assertIn("nvmefwctl is older than this collection", result["notes"][0])
        self.assertEqual((self.host.files(), self.host.did()), (self.host.first_files, []))

    def test_a_failure_restores_the_automation_and_refreshes_the_metrics(self):
        self.assert_fails(self.converge("B", "rejected", metrics=True), "S1.*invalid")
        self.assertEqual(self.host.did()[-2:], [f"systemctl start {TRIGGER}",
                                                "systemctl restart nvme-fw-metrics.service"])

    def test_automation_that_is_off_stays_off(self):
        self.host.run("systemctl", "stop", TRIGGER)
        self.assert_ok(self.converge("B"), True)
        self.assertEqual(self.host.units("active"), [])

    def stalled(self):
        (self.host.root / "stall").touch()
        module = self.start("converge", **self.options("B"))
        self.wait_for(lambda: self.host.did("flash"))
        return module

    def signal(self, module, number):
        """Send it to the module itself, which is the child of bubblewrap's child."""
        pid = module.pid
        for _ in range(2):
            pid = int(subprocess.check_output(["pgrep", "--oldest", "--parent", str(pid)]))
        os.kill(pid, number)

    def test_a_hangup_and_a_second_run_do_not_disturb_the_first(self):
        module = self.stalled()
        self.signal(module, signal.SIGHUP)
        second = self.converge("C")
        (self.host.root / "stall").unlink()
        self.assert_ok(json.loads(module.communicate()[0]), True)
        self.assert_fails(second, "another run")
        self.assertEqual(self.host.units("active"), [TRIGGER])

    def test_the_automation_returns_after_a_kill(self):
        module = self.stalled()
        self.signal(module, signal.SIGKILL)
        module.wait()
        try:
            self.wait_for(lambda: self.host.units("active") == [TRIGGER])
        finally:
            (self.host.root / "stall").unlink()
        # The output ends with the host's last process.
        module.communicate()
        self.assertEqual(self.host.revisions()[0], ("A", "B"))

    def test_busy_drives(self):
        self.host["drives"] = [drive("S1", sanitizing=2), drive("U1", "Other", sanitizing=99)]
        self.assert_fails(self.converge("B"), "S1.*busy")
        result = self.converge("B", timeout=1, reboot=True)
        self.assertEqual(self.host.revisions()[0], ("A", "B"))
        self.assert_fails(result, "U1.*is being sanitized")
        self.assertFalse(result["reboot"])

    def test_no_reboot_for_a_drive_that_needs_a_power_cycle(self):
        self.host["drives"] = [drive("S1", reset="unknown")]
        self.assertFalse(self.converge("B", reboot=True)["reboot"])


class Verify(ModuleCase):
    def test_a_late_drive_is_waited_for(self):
        self.converge("B", reboot=True)
        self.host.reboot()
        late, other = self.host["drives"]
        self.host["drives"] = [other]
        module = self.start("verify", timeout=60, rebooted=True)
        self.wait_for(lambda: "--wait 60" in self.host.calls()[-1])
        with self.assertRaises(subprocess.TimeoutExpired):
            module.wait(0.3)
        self.host["drives"] = [other, late]
        self.assert_ok(json.loads(module.communicate()[0]), False)
        again = self.converge("B", reboot=True)
        self.assert_ok(again, False)
        self.assertFalse(again["reboot"])

    def test_a_reboot_that_did_not_happen(self):
        self.converge("B", reboot=True)
        self.assert_fails(self.call("verify", timeout=0, rebooted=True), "has not rebooted")

    def test_a_loss_stops_each_run_until_it_is_cleared(self):
        self.assert_fails(self.rebooted("wipes"), "S1.*namespace 1 is gone")
        self.assert_fails(self.converge("B", "wipes"), "S1.*B is held back")
        said = self.host.run("nvmefwctl", "clear", "S1").stdout
        self.assertEqual(said, "cleared 1 of 1 records\n")
        self.assert_ok(self.converge("B", "wipes"), False)

    def test_the_loss_of_another_drive_fails_the_reboot_and_halts_nothing(self):
        self.converge("B", reboot=True)
        self.host.reboot()
        self.host["drives"] = self.host["drives"][:1]
        self.assert_fails(self.call("verify", timeout=0, rebooted=True), "U1.*is gone")
        self.assert_ok(self.converge("B"), False)


class LaterRuns(ModuleCase):
    def test_a_recall_gets_past_a_lost_drive(self):
        self.assert_fails(self.rebooted("vanishes"), "S1.*is gone")
        self.assert_fails(self.converge("B", "vanishes"), "S1")
        self.assertFalse(self.converge("C", check=True)["recall"])
        result = self.converge("A")
        self.assert_ok(result, True)
        self.assertTrue(result["recall"])

    def test_a_recall_gets_past_a_dead_drive_without_a_reboot(self):
        self.host["drives"] = [drive("S1"), drive("S2", running="B")]
        self.assert_fails(self.rebooted("dies"), "S1")
        result = self.converge("A", reboot=True)
        self.assert_ok(result, True)
        self.assertEqual((self.host.revisions()[1], result["reboot"]), (("B", "A"), False))

    def test_the_next_run_verifies_a_reboot_by_hand(self):
        self.converge("B")
        self.host.reboot()
        self.host["drives"] = self.host["drives"][1:]
        self.assert_fails(self.converge("B", check=True), "S1.*is gone")
        self.assert_fails(self.converge("B"), "S1.*is gone")
        self.assert_fails(self.converge("B"), "S1.*B is held back")
        self.assertIn("S1", self.host.run("nvmefwctl", "attempts").stdout)

    def test_other_drives_are_not_looked_at_after_a_reboot_by_hand(self):
        self.converge("B")
        self.host.reboot()
        self.host["drives"] = self.host["drives"][:1]
        self.assert_ok(self.converge("B"), False)

    def test_the_next_run_verifies_a_host_that_came_back_late(self):
        self.converge("B", reboot=True)
        self.host.reboot()
        self.host["drives"] = self.host["drives"][:1]
        self.assert_fails(self.converge("B", check=True), "U1.*is gone")
        self.assert_fails(self.converge("B"), "U1.*is gone")
        self.assert_ok(self.converge("B"), False)

    def test_a_failed_run_leaves_other_drives_to_the_operator(self):
        self.assert_fails(self.converge("B", "rejected", reboot=True, watch=True), "S1.*invalid")
        self.host["drives"] = self.host["drives"][:1]
        self.assert_ok(self.converge("C"), True)

    def test_a_loss_in_the_soak_after_a_reboot_halts(self):
        self.converge("B", reboot=True, watch=True)
        self.host.reboot()
        self.assert_ok(self.call("verify", timeout=0, rebooted=True, watch=True), False)
        self.host["drives"] = self.host["drives"][1:]
        self.assert_fails(self.call("verify", timeout=0), "S1.*is gone")
        self.assert_fails(self.converge("B"), "S1.*B is held back")


class Takeover(ModuleCase):
    """The collection and the tool of 737bfe4 wrote the samples, as they staged B on this host."""

    def setUp(self):
        super().setUp()
        self.state = self.host.root / "var/lib/nvme-fw"
        shutil.copytree(Path(__file__).parent / "737bfe4", self.state)
        self.host.policy.write_text(render_policy([section("B")]))
        shutil.copy(self.image("B"), self.host.root / "lib/firmware")
        # The samples' image was text, which is no firmware.
        old, new = (hashlib.sha256(image).hexdigest()
                    for image in (b"B".ljust(64), self.image("B").read_bytes()))
        file = self.state / "state.json"
        file.write_text(file.read_text().replace(old, new))

    def reboot(self, *harm):
        self.host["drives"] = [drive("S1", staged="B", harm=harm), drive("U1", "Other")]
        self.host.reboot()

    def test_a_drive_that_is_well(self):
        self.reboot()
        self.assert_ok(self.converge("B"), False)
        self.assertFalse((self.state / "ansible-baseline.json").exists())

    def test_a_namespace_that_only_the_baseline_knows_of(self):
        self.reboot("wipes")
        before = self.host.files()
        self.assert_fails(self.converge("B", check=True), "S1.*namespace 1 is gone")
        self.assertEqual(self.host.files(), before)
        self.assert_fails(self.converge("B"), "S1.*namespace 1 is gone")
        self.assertFalse((self.state / "ansible-baseline.json").exists())
        self.assert_fails(self.converge("B"), "S1.*B is held back")


class Packages(ModuleCase):
    def deb(self, name):
        (self.tmp / name / "DEBIAN").mkdir(parents=True)
        (self.tmp / name / "DEBIAN").chmod(0o755)
        (self.tmp / name / "DEBIAN/control").write_text(
            f"Package: {name}\nVersion: 2\nArchitecture: all\nMaintainer: x\nDescription: x\n")
        subprocess.run(["dpkg-deb", "--build", self.tmp / name], check=True, capture_output=True)
        return f"{self.tmp / name}.deb"

    def test_files_go_together_and_first(self):
        args = {"files": [self.deb("nvme-fw-tools"), self.deb("mod")], "names": ["mod", "more"]}
        self.assertTrue(self.call("packages", check=True, **args)["changed"])
        self.assertEqual(self.host.did(), [])
        self.assertTrue(self.call("packages", **args)["changed"])
        self.assertFalse(self.call("packages", **args)["changed"])
        self.assertEqual(self.host.did(), ["install nvme-fw-tools.deb mod.deb", "install more"])
        self.assertIn("takes .deb files", self.call("packages", files=["a.rpm"])["msg"])
