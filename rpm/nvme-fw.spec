# SPDX-License-Identifier: GPL-2.0
#
# rpm/build fills in the version. The scriptlets use no macro of a
# distribution's, so that they are the same wherever the packages are built.

%global unitdir %{_prefix}/lib/systemd/system
%global udevdir %{_prefix}/lib/udev

Name:           nvme-fw
Version:        %{project_version}
Release:        1%{?dist}
Summary:        NVMe firmware slots and updates in sysfs
License:        GPL-2.0-only
Source0:        %{name}-%{version}.tar.gz
ExclusiveArch:  x86_64 aarch64

BuildRequires:  gcc >= 16
BuildRequires:  make
BuildRequires:  pkgconfig(expat)
BuildRequires:  pkgconfig(gnutls)
BuildRequires:  pkgconfig(json-c)
BuildRequires:  pkgconfig(libarchive)
BuildRequires:  pkgconfig(libpcre2-8)
BuildRequires:  pkgconfig(libudev)
BuildRequires:  pkgconfig(nettle)

%description
The nvme-fw kernel module shows the firmware slots of each NVMe controller
under /sys/class/nvme, takes updates through a write to a file there, and
keeps firmware updates and sanitize operations from overlapping.

%package dkms
Summary:        NVMe firmware slots and updates in sysfs - DKMS source
BuildArch:      noarch
Provides:       %{name}-modules = %{version}-%{release}
Requires:       binutils
Requires:       dkms
Requires:       dwarves
Requires:       gcc
Requires:       make
Requires:       xz
Requires:       zstd
Requires(posttrans): dkms
Requires(preun): dkms
Recommends:     %{name}-tools

%description dkms
The source of the nvme-fw kernel module, which DKMS builds for each kernel
whose image and headers are installed.

%package tools
Summary:        NVMe firmware slots and updates in sysfs - tool and automation
Requires:       %{name}-modules
Requires:       systemd-udev
# Loaded at their first use, so rpm does not find these by itself.
Requires:       libarchive.so.13()(64bit)
Requires:       libexpat.so.1()(64bit)
Requires:       libgnutls.so.30()(64bit)
Requires:       libpcre2-8.so.0()(64bit)
Requires(post): systemd
Requires(preun): findutils
Requires(preun): systemd
Requires(postun): systemd
Suggests:       nvme-cli

%description tools
nvmefwctl shows and updates the firmware of NVMe drives through the nvme-fw
kernel module. Its udev rules and systemd units bring each drive to the
revision that a policy in /etc/nvme-fw.d names. With no policy, nothing is
flashed.

%prep
%autosetup

%build
%set_build_flags
%make_build -C tools/nvmefwctl O="$PWD/out/tools" CFLAGS="$CFLAGS -fPIE" LDFLAGS="$LDFLAGS -pie"

%install
# Where earlier releases had these pages
(cd Documentation && ln -sf reference/gates.md reference/images.md reference/monitoring.md . &&
    ln -sf fleet.md waves.md)
DESTDIR=%{buildroot} BUILD="$PWD/out" PREFIX=%{_prefix} UDEVDIR=%{udevdir} UNITDIR=%{unitdir} \
    DKMS=1 scripts/install add module tools
install -d %{buildroot}/var/lib/%{name}

%check
out/tools/nvmefwctl --version | grep -F %{version}

# At an upgrade, the old package's removal comes between the new one's post and this.
%posttrans dkms
dkms add -m %{name} -v %{version} -q || :
for headers in /lib/modules/*/build/Makefile; do
    [ -e "$headers" ] || continue
    kernel=${headers#/lib/modules/}
    dkms install -m %{name} -v %{version} -k "${kernel%%%%/*}" || :
done

%preun dkms
dkms remove -m %{name} -v %{version} --all -q || :

# An upgrade keeps the operator's choice, and cuts no update short.
%post tools
systemd-hwdb update || :
systemctl daemon-reload > /dev/null 2>&1 || :
udevadm control --reload > /dev/null 2>&1 || :
if [ "$1" -eq 1 ]; then
    systemctl -q enable nvme-fw-apply.path || :
    systemctl start nvme-fw-apply.path > /dev/null 2>&1 || :
fi

%preun tools
if [ "$1" -eq 0 ]; then
    systemctl -q disable nvme-fw-apply.path nvme-fw-metrics.timer || :
    systemctl stop nvme-fw-apply.path nvme-fw-metrics.timer 'nvme-fw-*.service' > /dev/null 2>&1 || :
    find /var/lib/prometheus/node-exporter -name nvme-fw.prom -delete 2> /dev/null || :
fi

%postun tools
systemd-hwdb update || :
systemctl daemon-reload > /dev/null 2>&1 || :
udevadm control --reload > /dev/null 2>&1 || :

%files dkms
%license COPYING
%doc Documentation/reference/install.md Documentation/reference/kernels.md
%{_usrsrc}/%{name}-%{version}

%files tools
%license COPYING
%doc Documentation/*.md Documentation/ABI Documentation/reference
%doc tools/nvmefwctl/data/example.conf tools/nvmefwctl/data/alerts.yml
%{_bindir}/nvmefwctl
%doc %{_mandir}/man8/nvmefwctl.8*
%{_datadir}/bash-completion/completions/nvmefwctl
%{udevdir}/rules.d/70-nvme-fw.rules
%{udevdir}/hwdb.d/70-nvme-fw.hwdb
%{unitdir}/nvme-fw-*
%dir %{_sysconfdir}/nvme-fw.d
%dir /var/lib/%{name}

%changelog
* Mon Dec 21 2026 Nvmefw maintainers <maintainers@users.noreply.nvmefw.example> - 0.1.0-1
- First release.
