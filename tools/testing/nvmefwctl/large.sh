# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Large policies that have no fault.

# large_policy FOLDER KIND COUNT: that many sections, of one of these kinds:
#   steps    each leads on from the one before
#   models   each has a glob for its own model
#   serials  each has one drive of the same model
#   waves    each has 5,000 drives of the same model
#   images   each has its own model, and its own image of 4 KiB
large_policy()
{
	mkdir "$1"
	awk -v dir="$PWD/$1" -v kind="$2" -v count="$3" 'BEGIN {
		for (i = 0; i < count; i++) {
			# A file holds 1 MiB.
			file = sprintf("%s/%d.conf", dir, kind == "waves" ? i : i / 4000)
			image = dir "/" (kind == "images" ? i : 0) ".bin"
			if (kind == "images" || !i) {
				printf "%4095d\001", i > image
				close(image)
			}
			model = kind ~ /models|images/ ? "*SSD " i " *" : "Example SSD*"
			printf "[s%d]\nmodel = %s\nrevision = R%d\nimage = %s\n",
				i, model, i + 1, image > file
			if (kind == "steps")
				print "from = R" i > file
			if (kind == "serials")
				print "serial = S" i > file
			for (n = 0; kind == "waves" && n < 5000; n++)
				printf "%sS%09d%s", n ? "" : "serial = ", n * count + i,
					n < 4999 ? ", " : "\n" > file
		}
	}'
}
