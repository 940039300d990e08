/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_CABINET_H
#define NVMEFWCTL_CABINET_H

#include "package/unpack.h"
#include "package/xml.h"

/**
 * struct component - one metainfo file: firmware for one kind of drive
 * @file: that file
 * @xml: its content
 * @name: what the vendor calls the drive
 * @guids: a drive with any of these is meant; in lower case
 * @protocol: how the image gets to the device, or empty
 * @format: how its versions are ordered, or empty
 * @pad: the image is to be padded to the drive's granularity
 * @prefers_now: the vendor asks for an activation without a reset
 */
struct component {
	struct member *file;
	struct element *xml;
	const char *name;
	struct strings guids;
	const char *protocol, *format;
	bool pad, prefers_now;
};

/**
 * struct release - one version of a component
 * @component: that component
 * @xml: its part of the metainfo
 * @version: what the vendor calls it, which need not be the drive's revision
 * @image: the firmware, whose digest and size have been checked
 */
struct release {
	const struct component *component;
	const struct element *xml;
	const char *version;
	struct member *image;
};

/**
 * struct cabinet - a package as vendors make them for the LVFS
 * @members: its files
 * @components: what its metainfo files say
 * @component_count: their number
 * @releases: those of all components
 * @release_count: their number
 * @signer: whose signatures were verified, or NULL if none was checked
 */
struct cabinet {
	struct members members;
	struct component *components;
	size_t component_count;
	struct release *releases;
	size_t release_count;
	char *signer;
};

bool cabinet_has_metainfo(const struct members *members);
char *cabinet_read(struct cabinet *cab);
void cabinet_free(struct cabinet *cab);

#endif
