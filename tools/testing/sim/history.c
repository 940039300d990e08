// SPDX-License-Identifier: GPL-2.0
/* Turn a seed into steps. They do not depend on what the tool does, so two builds get the same. */
#include "sim.h"

#define MOVES 10

#define ANY(...) \
	((const char *[]){ __VA_ARGS__ })[below(ARRAY_SIZE(((const char *[]){ __VA_ARGS__ })))]

static struct text *out;
static unsigned short state[3];
static unsigned int drives;
/* Only what a guest can replay, and nothing in mid-run */
static bool calm;

static unsigned int below(unsigned int limit)
{
	return (nrand48(state) >> 8) % limit;
}

static bool chance(unsigned int percent)
{
	return below(100) < percent;
}

/* One call for each choice, since the order of a function's arguments is the compiler's. */
static void add(const char *text)
{
	text_add(out, "%s", text);
}

static void add_if(unsigned int percent, const char *text)
{
	add(chance(percent) ? text : "");
}

static void add_drive(unsigned int index)
{
	unsigned int slots = 1 + below(3);

	if (index && chance(12)) {
		text_add(out, "emu set %u subsystem=%u\n", index, index - 1);
		return;
	}
	slots += slots == 1 && chance(40);
	text_add(out, "emu set %u slots=%u", index, slots);
	add_if(25, " hide_next=1");
	add_if(20, " sticky_next=1");
	add_if(20, " no_reset=0");
	add_if(6, " refused_actions=0x5");
	add_if(35, ANY(" needs=controller", " needs=conventional", " needs=subsystem",
		       " needs=power"));
	add_if(slots > 1 ? 10 : 0, " read_only=1");
	add_if(slots > 1 ? 30 : 0, " slot2=0.9");
	add("\n");
}

static void add_image(unsigned int good)
{
	add("image 2.0 ");
	if (chance(good))
		add(ANY("2.0", "2.0 needs=controller"));
	else if (calm || chance(70))
		add(ANY("2.5", "2.5", "2.0 outcome=invalid", "2.0 outcome=revert",
			"2.0 outcome=never", "2.0 outcome=new-id", "2.0 outcome=read-only"));
	else
		add(ANY("2.0 outcome=fatal", "2.0 outcome=brick"));
	add("\n");
}

static void add_policy(const char *revision)
{
	text_add(out, "policy revision=%s", revision);
	add(ANY("", "", "", " activate=now", " activate=reset"));
	add_if(*revision == '1' ? 0 : 40, " from=1.0");
	add_if(*revision == '2' ? 4 : 40, " bad=2.0");
	add_if(6, " hold=yes");
	add_if(calm ? 0 : 30, " programs");
	add("\n");
}

static void add_other_tool(void)
{
	text_add(out, "write %u ", below(drives));
	add(ANY("fw/store 2 0.9.bin", "fw/update 2 0.9.bin", "fw/update_now 2 0.9.bin",
		"fw/activate 1", "fw/activate 2"));
}

static void add_reset(void)
{
	text_add(out, "reset %u ", below(drives));
	add(ANY("controller", "controller", "conventional", "power"));
}

/* Wear, heat, a failure of its own, and recovery */
static void add_health(void)
{
	text_add(out, "emu set %u ", below(drives));
	add(ANY("used=100 warning=4", "used=100 warning=4", "warning=2", "warning=8", "warning=0"));
}

static void add_fault(void)
{
	add(ANY("at any ", "at any ", "at answer ", "at request ", "at saved ", "at before "));
	text_add(out, "%u ", 1 + below(out->data[out->len - 2] == 'y' ? 14 : 2));
	switch (below(10)) {
	case 0 ... 5:
		add(ANY("boot power", "boot power", "signal KILL", "signal KILL", "signal TERM",
			"disk full", "disk read-only", "close-output"));
		break;
	case 6 ... 7:
		add_other_tool();
		break;
	default:
		(chance(60) ? add_reset : add_health)();
	}
	add("\n");
}

static void add_apply(void)
{
	for (int i = 0; i < 2 && !calm && chance(45); i++)
		add_fault();
	if (chance(75)) {
		add(ANY("run apply\n", "run apply --json\n"));
		return;
	}
	/* udev's, for one drive or after an activation */
	if (chance(70))
		text_add(out, "queue %u\n", below(drives));
	else
		add("queue verify\n");
	add("run apply --queue /run/nvme-fw --json\n");
}

static void add_mishap(void)
{
	switch (below(calm ? 3 : 6)) {
	case 0:
		add_other_tool();
		break;
	case 1:
		add_health();
		break;
	case 2:
		add("module unload\nmodule load");
		break;
	case 3:
		add(ANY("disk full", "disk read-only", "disk truncated"));
		break;
	case 4:
		add(ANY("before fails", "before hangs", "after fails", "after hangs"));
		break;
	default:
		add("disk ok\nbefore ok\nafter ok");
	}
	add("\n");
}

static void add_move(void)
{
	switch (below(20)) {
	case 0 ... 5:
		add_apply();
		break;
	case 6 ... 7:
		add(ANY("boot kexec\n", "boot reboot\n", "boot power\n"));
		add_if(50, "run verify --wait 0 --json\n");
		break;
	case 8 ... 9:
		add_reset();
		add("\n");
		break;
	case 10 ... 11:
		add_policy(ANY("1.0", "1.0", "2.0", "3.0"));
		add_apply();
		break;
	case 12:
		add(ANY("run verify --wait 0 --json\n", "run verify --keep --wait 0 --json\n",
			"run list --json\n", "run apply --dry-run --json\n"));
		break;
	case 13:
		add(calm ? "run list --json\n" : "predict\n");
		break;
	case 14:
		if (chance(50))
			add_image(80);
		else
			add("run clear --all\n");
		break;
	default:
		add_mishap();
	}
}

void history_make(struct text *steps, unsigned int seed, bool is_calm)
{
	out = steps;
	calm = is_calm;
	/* Seeds that are close must not begin alike. */
	put_le(state, seed * 0x9e3779b97f4a7c15ULL >> 16, sizeof(state));
	drives = 2 + below(PORTS - 1);

	add("fresh\ndisk empty\n");
	for (unsigned int i = 0; i < drives; i++)
		add_drive(i);
	for (unsigned int i = 0; i < drives; i++)
		text_add(out, "plug %u\n", i);
	add("image 0.9 0.9\nimage 1.0 1.0\nimage 3.0 3.0\n");
	add_image(50);
	add_policy("2.0");
	if (!calm && chance(15))
		add("predict\n");
	else
		add_apply();
	for (int i = 0; i < MOVES; i++)
		add_move();
}
