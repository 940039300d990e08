// SPDX-License-Identifier: GPL-2.0
/* All that can happen to the host, as lines of text; and the calls of the tool while it runs. */
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/pidfd.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "sim.h"

#define MAX_WORDS	16
#define POLICY		"/etc/nvme-fw.d/test.conf"
#define QUEUE		"/run/nvme-fw"
#define RUN_LIMIT_MS	(120 * 1000)

struct host host;

/* A step that waits for the tool to get to some point */
static struct trap {
	char event[NAME_SIZE], step[256];
	int count;
} traps[4];

static unsigned int bystanders, queued;
static bool saving;
static pid_t caller;

static struct port *port_of(const char *word)
{
	uint32_t index;

	if (!word || !parse_number(word, PORTS - 1, &index))
		errx(99, "'%s' is no drive", word ?: "");
	return &ports[index];
}

static uint32_t choice(const char *word, const char *const *choices)
{
	uint32_t index;

	if (!word || !parse_choice(word, choices, &index))
		errx(99, "'%s' is not '%s' or the like", word ?: "", *choices);
	return index;
}

#define ONE_OF(word, ...) choice(word, (const char *const []){ __VA_ARGS__, NULL })

/* Return: what follows the first @count words. */
static const char *after_words(const char *line, int count)
{
	while (count--)
		line = strchrnul(line, ' ') + !!strchr(line, ' ');
	return line;
}

static void event(const char *name)
{
	for (struct trap *t = traps; t < traps + ARRAY_SIZE(traps); t++) {
		struct text reply = {};

		if (!t->count || (strcmp(t->event, "any") && strcmp(t->event, name)) || --t->count)
			continue;
		saving = !strncmp(name, "save", strlen("save"));
		step(t->step, &reply);
		saving = false;
		free(reply.data);
	}
}

static void send_signal(int signal)
{
	if (caller)
		kill(caller, signal);
	host.signaled |= caller;
	if (signal == SIGKILL)
		caller = 0;
}

static int write_attribute(struct call *call)
{
	struct port *p = port_of((char[]){ call->path[strlen("nvme")], 0 });
	const char *file = strchr(call->path, '/') + 1;
	bool is_request = strcmp(file, "fw/refresh");
	int result;

	event(is_request ? "request" : "refresh");
	if (!caller)
		return -EINTR;
	result = module_write(p, file, call->text, caller);
	linux_settle();
	if (is_request)
		event("answer");
	promises_note_look(p);
	return result;
}

static int pass_through(const struct call *call, struct answer *answer)
{
	const struct nvme_admin_cmd *from = &call->command;
	struct command cmd = { from->opcode, .nsid = from->nsid, .cdw10 = from->cdw10,
			       .cdw12 = from->cdw12, .cdw14 = from->cdw14 };

	return admin(port_of(call->path + strlen("nvme")), cmd, answer->data, from->data_len);
}

static int start_program(const struct call *call)
{
	bool before = !strcmp(call->path, "before");
	enum ending ending = before ? host.before : host.after;

	/* Whatever cuts the run short finds "before" done, and "after" not yet. */
	if (before)
		promises_check_program(true, call->text, ending);
	event(call->path);
	if (!before && caller)
		promises_check_program(false, call->text, ending);
	for_each_port(p)
		promises_note_look(p);
	return ending;
}

static int respond(struct call *call, struct answer *answer)
{
	struct text reply = {};
	int result;

	switch (call->kind) {
	case CALL_STEP:
		result = step(call->text, &reply);
		snprintf(answer->data, sizeof(answer->data), "%s", reply.data ?: "");
		free(reply.data);
		return result;
	case CALL_WRITE:
		return write_attribute(call);
	case CALL_ADMIN:
		return pass_through(call, answer);
	case CALL_CREATE:
		return host.disk_error == EROFS ? -EROFS : 0;
	case CALL_APPEND:
		event("save");
		return -host.disk_error;
	case CALL_RENAME:
		return host.disk_error == EROFS ? -EROFS : 0;
	case CALL_RENAMED:
		event("saved");
		return 0;
	default:
		return start_program(call);
	}
}

static void take_call(int listener)
{
	int fd = accept4(listener, NULL, NULL, SOCK_CLOEXEC);
	struct answer answer = {};
	struct call call;

	if (recv(fd, &call, sizeof(call), 0) == sizeof(call)) {
		bool was_closed = host.output_closed;

		caller = call.kind == CALL_STEP ? 0 : call.pid;
		answer.result = respond(&call, &answer);
		answer.close_output = host.output_closed && !was_closed;
		caller = 0;
		send(fd, &answer, sizeof(answer), MSG_NOSIGNAL);
	}
	close(fd);
}

/* Answer calls until @child has ended; with none, begin to listen. Return: false if it hangs. */
bool serve(pid_t child, int *status)
{
	static struct pollfd fds[2] = { { .events = POLLIN }, { .events = POLLIN } };
	int ready;

	if (!child) {
		fds->fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
		return !bind(fds->fd, (void *)&SIM_ADDRESS, sizeof(SIM_ADDRESS)) &&
		       !listen(fds->fd, SOMAXCONN);
	}
	fds[1].fd = pidfd_open(child, 0);
	while ((ready = poll(fds, 2, RUN_LIMIT_MS)) > 0 && !fds[1].revents)
		take_call(fds->fd);
	close(fds[1].fd);
	kill(child, SIGKILL);
	waitpid(child, status, 0);
	*status = WIFSIGNALED(*status) ? 128 + WTERMSIG(*status) : WEXITSTATUS(*status);
	return ready > 0;
}

/* @argv begins with any word. Return: the exit status, as a shell has it. */
static int run_tool(char **argv, struct text *output)
{
	int out = memfd_create("output", 0), argc = 0, status;
	unsigned int scope = -1;
	char piece[4096];
	ssize_t len;
	pid_t pid;

	for (; argv[argc]; argc++)
		if (!strcmp(argv[argc], "--queue") && queued)
			scope = queued;
	promises_before_run(argv + 1, scope);
	fflush(stdout);
	pid = fork();
	if (!pid) {
		dup2(out, STDOUT_FILENO);
		dup2(out, STDERR_FILENO);
		single_threaded = true;
		/* A run that never ends must fail its history. */
		setrlimit(RLIMIT_CPU, &(struct rlimit){ 5, 5 + 1 });
		exit(tool_main(argc, argv));
	}
	if (!serve(pid, &status))
		text_add(&broken, "the tool hangs\n");
	text_add(output, "%s", "");
	for (off_t at = 0; (len = pread(out, piece, sizeof(piece), at)) > 0; at += len)
		text_add(output, "%.*s", (int)len, piece);
	close(out);

	promises_after_run(status, output->data);
	memset(traps, 0, sizeof(traps));
	host.output_closed = false;
	host.signaled = false;
	remove_tree(QUEUE);
	queued = 0;
	return status;
}

static void run(char **words, struct text *reply)
{
	struct text output = {};
	int status = run_tool(words, &output);
	char *rest = output.data;

	for (char *line; *(line = strsep(&rest, "\n") ?: "");)
		text_add(reply, "# %s\n", line);
	text_add(reply, "= status %d\n", status);
	free(output.data);
}

/* A dry run and two real ones, if nothing is amiss that would excuse a difference */
static void predict(struct text *reply)
{
	struct text output[3] = {};
	int status[3];

	for_each_port(p)
		module_write(p, "fw/refresh", NULL, 0);
	if (!promises_can_predict())
		return;
	for (int i = 0; i < 3; i++) {
		status[i] = run_tool((char *[]){ "", "apply", i ? NULL : "--dry-run", NULL },
				     &output[i]);
		text_add(reply, "%s= status %d\n", output[i].data, status[i]);
	}
	promises_check_prediction(status, output);
	for (int i = 0; i < 3; i++)
		free(output[i].data);
}

static void write_image(const char *name, const char *header)
{
	char path[NAME_SIZE];

	snprintf(path, sizeof(path), "/lib/firmware/%s.bin", name);
	write_file(path, "NVMEEMU %-54s\n%c", header, 0);
	if (strcmp(name, "2.0"))
		return;
	snprintf(host.image, sizeof(host.image), "%s", header);
	promises_note_image();
}

static void write_policy(char **words)
{
	struct section *s = &host.policy;
	struct text text = {};

	*s = (struct section){};
	text_add(&text, "[sim]\nmodel = nvme-fw*\n");
	for (; *words; words++) {
		if (sscanf(*words, "revision=%47s", s->revision) == 1 ||
		    sscanf(*words, "from=%47s", s->from) == 1 ||
		    sscanf(*words, "activate=%47s", s->activate) == 1)
			text_add(&text, "%s\n", *words);
		else if (!strcmp(*words, "programs"))
			text_add(&text, "before=%s/before\nafter=%s/after\ntime_limit=1\n",
				 PROGRAMS, PROGRAMS);
		else if (!strcmp(*words, "hold=yes"))
			s->hold = true;
		else if (sscanf(*words, "bad=%47s", s->bad) != 1)
			errx(99, "the promises cannot judge a policy with '%s'", *words);
	}
	text_add(&text, "image=%s.bin\n%s", s->revision, s->hold ? "hold=yes\n" : "");
	if (*s->bad)
		text_add(&text, "[advisory]\nmodel = nvme-fw*\nbad = %s\n", s->bad);
	write_file(POLICY, "%s", text.data);
	free(text.data);
}

static void start_afresh(void)
{
	for_each_port(p) {
		linux_remove(p);
		drive_factory(p->drive);
		p->drive->plugged = false;
	}
	while (bystanders) {
		remove_tree(CONTROLLERS "/nvme%u", PORTS + --bystanders);
		remove_tree("/sys/class/nvme/nvme%u", PORTS + bystanders);
	}
	memset(traps, 0, sizeof(traps));
	host = (struct host){};
	harm_unasked.len = 0;
	module_load(true);
	promises_start();
}

static void set_trap(char **words, const char *line)
{
	struct trap *t = traps;

	ONE_OF(words[1], "any", "refresh", "request", "answer", "save", "saved", "before", "after");
	while (t->count)
		if (++t == traps + ARRAY_SIZE(traps))
			errx(99, "too many steps wait");
	t->count = atoi(words[2] ?: "");
	snprintf(t->event, sizeof(t->event), "%s", words[1]);
	snprintf(t->step, sizeof(t->step), "%s", after_words(line, 3));
}

static void set_disk(const char *word)
{
	static const int errors[] = { 0, ENOSPC, EROFS };
	size_t index = ONE_OF(word, "ok", "full", "read-only", "truncated", "empty");

	if (index < ARRAY_SIZE(errors)) {
		host.disk_error = errors[index];
		return;
	}
	if (!strcmp(word, "empty"))
		remove_tree(STATE_DIR);
	else
		write_file(STATE_DIR "/state.json", "{ \"version\": 1, \"reco");
	promises_note_lost_state();
}

static void add_bystanders(unsigned int count, const char *serial, const char *model)
{
	char name[NAME_SIZE];

	for (unsigned int i = 0; i < count; i++) {
		snprintf(name, sizeof(name), count > 1 ? "%s%u" : "%s", serial, i);
		linux_add_bystander(bystanders++, name, model);
	}
}

static void enqueue(const char *word)
{
	char path[NAME_SIZE];

	snprintf(path, sizeof(path), QUEUE "/%s", isdigit(*word) ? port_of(word)->name : word);
	mkdir(QUEUE, 0755);
	mkdir(path, 0755);
	queued |= isdigit(*word) ? BIT(port_of(word) - ports) : BIT(PORTS);
}

/* The steps that name a drive */
static int step_on_port(struct port *p, char **words, const char *line)
{
	switch (ONE_OF(*words, "plug", "remove", "rescan", "reset", "write")) {
	case 0:
		drive_plug(p->drive);
		linux_probe(p);
		return 0;
	case 1:
		linux_remove(p);
		return 0;
	case 2:
		linux_scan(p);
		return 0;
	case 3:
		promises_note_other(p, false, saving);
		if (p->bound)
			linux_reset(p, choice(words[2], reset_names));
		return 0;
	default:
		promises_note_other(p, true, saving);
		return module_write(p, words[2] ?: "", strdupa(after_words(line, 3)), 0);
	}
}

static int step_words(char **words, const char *line, struct text *reply)
{
	static const enum reset boots[] = { RESET_CONTROLLER, RESET_CONVENTIONAL, RESET_POWER };
	const char *verb = *words;

	if (!strcmp(verb, "emu")) {
		if (words[2] && !strcmp(words[1], "set") && isdigit(*words[2]))
			promises_note_other(port_of(words[2]), false, saving);
		return control_execute(strdupa(after_words(line, 1)), reply);
	} else if (!strcmp(verb, "fresh")) {
		start_afresh();
	} else if (!strcmp(verb, "run")) {
		run(words, reply);
	} else if (!strcmp(verb, "predict")) {
		predict(reply);
	} else if (!strcmp(verb, "at")) {
		set_trap(words, line);
	} else if (!strcmp(verb, "policy")) {
		write_policy(words + 1);
	} else if (!strcmp(verb, "image") && words[2]) {
		write_image(words[1], after_words(line, 2));
	} else if (!strcmp(verb, "before") || !strcmp(verb, "after")) {
		*(*verb == 'b' ? &host.before : &host.after) =
			ONE_OF(words[1], "ok", "fails", "hangs");
	} else if (!strcmp(verb, "queue") && words[1]) {
		enqueue(words[1]);
	} else if (!strcmp(verb, "disk")) {
		set_disk(words[1]);
	} else if (!strcmp(verb, "boot")) {
		send_signal(SIGKILL);
		linux_boot(boots[ONE_OF(words[1], "kexec", "reboot", "power")]);
	} else if (!strcmp(verb, "signal")) {
		send_signal(ONE_OF(words[1], "TERM", "KILL") ? SIGKILL : SIGTERM);
	} else if (!strcmp(verb, "close-output")) {
		host.output_closed = true;
	} else if (!strcmp(verb, "module")) {
		module_load(ONE_OF(words[1], "unload", "load"));
	} else if (!strcmp(verb, "bystanders") && words[3]) {
		add_bystanders(atoi(words[1]), words[2], after_words(line, 3));
	} else {
		return step_on_port(port_of(words[1]), words, line);
	}
	return 0;
}

/* Return: 0, or a negative number if the drive or the module refused it. A wrong line is fatal. */
int step(const char *line, struct text *reply)
{
	char *words[MAX_WORDS + 1] = {}, *rest = strdupa(line);
	int result;

	for (int i = 0; i < MAX_WORDS; i++)
		words[i] = strsep(&rest, " ");
	result = step_words(words, line, reply);
	linux_settle();
	return result;
}
