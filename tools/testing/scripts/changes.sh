# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2016,SC2034
#
# What other kernels declare, as edits to a copy of 6.12's headers. This shows that
# the module compiles against those declarations, and not that it runs there.

# Each change, and what it does to the probes' findings. "=" is nothing.
declare -A LATER=(
	[module_folder]='='
	[namespace_string]='-HAVE_BARE_NAMESPACE'
	[bin_visible]='+HAVE_CONST_BIN_VISIBLE'
	[bin_write]='+HAVE_CONST_BIN_WRITE'
	[bin_attrs]='+HAVE_CONST_BIN_ATTRS'
	[kernfs_parent]='+HAVE_RCU_KERNFS_PARENT'
	[map_kern]='+HAVE_MAP_WITHOUT_QUEUE'
	[end_io]='+HAVE_END_IO_BATCH'
	[device_groups]='='
	[show_const]='='
	[states]='='
	[passthru_end]='-CORE_PASSTHRU_END +CORE_PASSTHRU_END_RETURNS'
	[passthru_start]='-CORE_PASSTHRU_START +CORE_PASSTHRU_START_FAILS'
) EARLIER=(
	[passthru_end_no_ns]='-CORE_PASSTHRU_END +CORE_PASSTHRU_END_NO_NS'
	[no_dfl_workqueue]='-HAVE_DFL_WORKQUEUE'
	[no_vmalloc_huge]='-HAVE_VMALLOC_HUGE'
)
FOUND_IN_6_12=(CORE_{INIT_REQUEST,PASSTHRU_END,PASSTHRU_START}
	       HAVE_{BARE_NAMESPACE,DFL_WORKQUEUE,NESTED_QUIESCE,PLAIN_CLASS_CALLBACK,VMALLOC_HUGE})

public()	{ edit "$COMMON/include/linux/$1" "$2"; }
private()	{ edit "$PRIVATE/drivers/nvme/host/$1" "$2"; }

change_namespace_string()	{ public module.h 's/(import_ns, )__stringify\(ns\)/\1ns/'; }
change_bin_visible()		{ public sysfs.h 's/(\*is_bin_visible\)[^,]*,\s*)/\1const /'; }
change_bin_write()		{ public sysfs.h 's/(\*write\)\([^,]*,[^,]*, )/\1const /'; }
change_bin_attrs()		{ public sysfs.h 's/(struct bin_attribute)\s*\*\*(bin_attrs;)/const \1 *const *\2/'; }
change_kernfs_parent()		{ public kernfs.h 's/\*parent;/__rcu *__parent;/'; }
change_map_kern()		{ public blk-mq.h 's/(blk_rq_map_kern\()struct request_queue \*, /\1/'; }
change_device_groups()		{ public device.h 's/\*\*(groups;\s*\/\* optional)/*const *\1/'; }
change_no_dfl_workqueue()	{ public workqueue.h 's/extern[^;]*system_dfl_wq;//'; }
change_no_vmalloc_huge()	{ public vmalloc.h 's/#define vmalloc_huge\([^\n]*//'; }
change_states()			{ private nvme.h 's/NVME_CTRL_LIVE,/& NVME_CTRL_FENCING, NVME_CTRL_FENCED,/'; }
change_passthru_end()		{ private nvme.h 's/void (nvme_passthru_end)/u32 \1/'; }
change_passthru_end_no_ns()	{ private nvme.h 's/(nvme_passthru_end[^,]*,)[^,]*,/\1/'; }
change_passthru_start()		{ private nvme.h 's/u32 (nvme_passthru_start[^)]*)/int \1, u32 *effects/'; }

change_end_io()
{
	public blk-mq.h 's/(typedef [^;]*rq_end_io_fn\)[^)]*)/struct io_comp_batch; \1, const struct io_comp_batch */'
}

# As under CFI, where it is a member of its own
change_show_const()
{
	public device.h 's/ssize_t \(\*(show|store)\)(\([^,]*, )([^;]*;)/& ssize_t (*\1_const)\2const \3/g'
}

# make compiles in the module's folder, as ".", and knows the kernel's only as $(objtree).
# 6.12's modpost stays in the kernel's, so it gets full paths.
change_module_folder()
{
	edit "$COMMON/Makefile" 's/\nobjtree\s*:= \./\nobjtree := $(CURDIR)/
		s/(\n\$\(build-dir\): prepare\n\t\$\(Q\)\$\(MAKE\)) \$\(build\)=\$@([^\n]*)/\1 -C $@ $(build)=. VPATH=\2\n\t$(Q)sed -i -E "s|^([.]\/)*|$@\/|" $@\/modules.order $@\/*.mod\n\t$(Q)find $@ -name ".*.o.cmd" -exec sed -i -E "s|^(source_.* := )|\\1$@\/|" {} +/'
	edit "$COMMON/scripts/Makefile.build" 's|-include (include/config)|-include $(objtree)/\1|'
	edit "$COMMON/scripts/Kbuild.include" 's|\t(scripts/basic/fixdep)|\t$(objtree)/\1|'
}

# build_copy [VARIABLE=VALUE...]: the output goes to the file "said".
build_copy()
{
	submake -C "$TOP" -j"$(nproc)" modules KDIR="$KDIR" BUILD="$ROOT/build" W=1 \
		CONFIG_DEBUG_INFO_BTF_MODULES= "$@" &> said
}

builds_cleanly()
{
	build_copy "$@" || fail "$(tail -n 30 said)"
	assert_eq "$(grep -i 'warning' said)" ""
	assert_exists "$ROOT/build/modules/$KVER/nvme-fw.ko"
}

# builds_with CHANGE...: and the probes find those changes, and no others.
builds_with()
{
	local change effect
	local -A want=()

	copy_headers 6.12
	for effect in "${FOUND_IN_6_12[@]}"; do
		want[$effect]=1
	done
	for change; do
		"change_$change"
		for effect in ${LATER[$change]-${EARLIER[$change]}}; do
			[[ $effect != +* ]] || want[${effect#+}]=1
			[[ $effect != -* ]] || unset "want[${effect#-}]"
		done
	done
	builds_cleanly NVME_SRC="$PRIVATE"
	assert diff <(printf '%s\n' "${!want[@]}" | sort) \
		<(sed -nE 's/^#define (\w+).*/\1/p' "build/modules/$KVER/nvme-probes.h" | sort)
}
