// SPDX-License-Identifier: GPL-2.0
/*
 * Load a library when it is first needed. Those that read packages bring some
 * twenty more with them, which would slow every start, and status needs none.
 */

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

#include "lib/library.h"
#include "lib/util.h"

/**
 * library_load() - make a library's functions ready for call()
 * @soname: the library
 * @imports: the functions; an empty entry ends them, and notes that all were found
 *
 * Return: NULL, or why they cannot be had; to be freed.
 */
char *library_load(const char *soname, struct import *imports)
{
	struct import *end = imports;
	void *library;

	while (end->name)
		end++;
	if (end->address)
		return NULL;

	library = dlopen(soname, RTLD_NOW);
	while (library && imports < end && (imports->address = dlsym(library, imports->name)))
		imports++;
	if (imports < end)
		return xasprintf("cannot be read without the library %s: %s", soname, dlerror());
	end->address = library;
	return NULL;
}

void *library_find(const struct import *imports, const char *name)
{
	while (imports->name && strcmp(imports->name, name))
		imports++;
	if (!imports->name || !imports->address)
		abort();
	return imports->address;
}
