# The Debian package. packaging/build sets the variables.
name: tcbshell
version: ${VERSION}
version_schema: none
arch: ${ARCH}
section: science
priority: optional
maintainer: The tcbshell project
description: |
  Shell analysis straight from a mesh file
  A daemon that remodels each mesh dropped in a folder as a TCB-spline surface,
  analyses it as a Kirchhoff-Love shell and publishes a report.
umask: 0o022

contents:
  - { src: "${BINARY}", dst: /usr/bin/tcbshell, expand: true }
  - { src: configs/tcbshell.toml, dst: /etc/tcbshell/tcbshell.toml, type: config|noreplace }
  - { src: "systemd/*.{service,timer}", dst: /lib/systemd/system/ }
  - { src: systemd/tcbshell.sysusers, dst: /usr/lib/sysusers.d/tcbshell.conf }
  - { src: systemd/tcbshell.tmpfiles, dst: /usr/lib/tmpfiles.d/tcbshell.conf }
  - { src: "docs/*.md", dst: /usr/share/doc/tcbshell/ }
  - { src: configs/job.schema.json, dst: /usr/share/tcbshell/job.schema.json }
  - { src: reports/result.schema.json, dst: /usr/share/tcbshell/result.schema.json }
  - { src: dist/completion/bash, dst: /usr/share/bash-completion/completions/tcbshell }
  - { src: dist/completion/zsh, dst: /usr/share/zsh/vendor-completions/_tcbshell }
  - { src: dist/completion/fish, dst: /usr/share/fish/vendor_completions.d/tcbshell.fish }

scripts:
  postinstall: packaging/postinst
  preremove: packaging/prerm
  postremove: packaging/postrm
