/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_LIBRARY_H
#define NVMEFWCTL_LIBRARY_H

#include <stddef.h>

/**
 * struct import - a function of a library that is loaded at its first use
 * @name: its symbol
 * @address: where it is, once the library is loaded
 */
struct import {
	const char *name;
	void *address;
};

#define SYMBOL_OF(function)	#function

/* An entry in a file's table "imports". A header may rename the function with a macro. */
#define IMPORT(function)	{ SYMBOL_OF(function) }

/* Call a function in that table, with the prototype from the library's own header. */
#define call(function, ...) \
	(((typeof(function) *)library_find(imports, SYMBOL_OF(function)))(__VA_ARGS__))

char *library_load(const char *soname, struct import *imports);
void *library_find(const struct import *imports, const char *name);

#endif
