// SPDX-License-Identifier: GPL-2.0
/* Whether the nvme-fw module is loaded, and if not, whether it could be. */

#include <errno.h>
#include <fnmatch.h>
#include <ftw.h>
#include <stdlib.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "drive/module.h"
#include "lib/util.h"

#define OPEN_DIRS 16

/* A link counts if it leads somewhere, and a folder that we cannot read may hold it. */
static int may_be_module(const char *path, const struct stat *st, int type, struct FTW *at)
{
	const char *name = path + at->base;

	if (type == FTW_DNR)
		return true;
	return !fnmatch("nvme[-_]fw.ko?(.gz|.xz|.zst)", name, FNM_EXTMATCH) && !access(path, F_OK);
}

/* Go by the files, as modules.dep can be out of date either way. */
static bool may_be_installed(const char *release)
{
	char *dir = xasprintf("/lib/modules/%s/.", release);
	int found = nftw(dir, may_be_module, OPEN_DIRS, FTW_PHYS);
	bool absent = !found || (found < 0 && errno == ENOENT);

	free(dir);
	return !absent;
}

bool module_is_loaded(void)
{
	return !access("/sys/module/nvme_fw", F_OK);
}

/* Return: NULL if the module is loaded; else why not, and what to do. */
const char *module_problem(void)
{
	static const char *problem;
	struct utsname uts;

	if (module_is_loaded())
		return NULL;
	if (problem)
		return problem;

	uname(&uts);
	if (may_be_installed(uts.release))
		problem = "the nvme-fw module is installed but not loaded; run: modprobe nvme-fw";
	else
		problem = xasprintf("nvme-fw has no module for this kernel (%s); %s", uts.release,
				    "see 'dkms status' and install.md in the manual");
	return problem;
}
