/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_VALUE_H
#define NVMEFWCTL_VALUE_H

#include "lib/list.h"

enum form {
	FORM_SINGLE,
	FORM_PATH,		/* one value, in which a stray mark may be meant */
	FORM_TEXT,		/* one value, in which only a quote or " #" means anything */
	FORM_MODELS,		/* one value; or in brackets, a list as of serial numbers */
	FORM_REVISIONS,		/* a list, in which blanks separate too */
	FORM_SERIALS,		/* a list, whose items may have blanks in them */
};

/**
 * struct value - what follows the '=' of a line
 * @key: the name before it, for messages
 * @form: what the key takes
 * @items: the value, or those of a list; with an @error, the best guess if there is one
 * @whole: for a list, the text as one value
 * @unsplit: for a list of revisions, the words that a ';' has cut up
 * @error: why it cannot be used, or NULL
 * @warning: what looks like a slip, or NULL
 */
struct value {
	const char *key;
	enum form form;
	struct strings items, unsplit;
	char *whole, *error, *warning;
};

void value_read(struct value *v, char *text);
char *value_write(const struct strings *items, enum form form);
void value_free(struct value *v);

#endif
