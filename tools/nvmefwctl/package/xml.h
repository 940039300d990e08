/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_XML_H
#define NVMEFWCTL_XML_H

#include "lib/blob.h"
#include "lib/list.h"

/**
 * struct element - a node of an XML document
 * @name: its tag
 * @text: the text that is directly in it, without the blanks around that
 * @attributes: names and values in turn
 * @parent: the element that it is in
 * @child: the first that is in it
 * @next: the next in @parent
 */
struct element {
	char *name, *text;
	struct strings attributes;
	struct element *parent, *child, *next;
};

#define for_each_element(e, in, tag) \
	for (const struct element *(e) = xml_child(in, tag); (e); (e) = xml_next(e, tag))

char *xml_parse(struct bytes file, struct element **root);
const struct element *xml_child(const struct element *in, const char *name);
const struct element *xml_next(const struct element *e, const char *name);
const struct element *xml_find(const struct element *in, const char *name, const char *attribute,
			       const char *value);
const char *xml_attribute(const struct element *e, const char *name);
const char *xml_text(const struct element *e);
void xml_free(struct element *root);

#endif
