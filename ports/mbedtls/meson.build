# Debian's Mbed TLS 2.28 has no pkg-config file, so its libraries are looked for by name.
cc = meson.get_compiler('c')
mbedtls_deps = [cc.find_library('mbedtls', has_headers: 'mbedtls/ssl.h', required: get_option('tls'))]
has_tls = mbedtls_deps[0].found()
tls_dep = dependency('', required: false)

if has_tls
  mbedtls_deps += [cc.find_library('mbedx509'), cc.find_library('mbedcrypto')]
  tls_lib = static_library('ferrule-tls',
    'tls_context.c', 'tls_fault.c', 'tls_host.c', 'tls_role.c', 'tls_session.c', 'tls_stream.c',
    c_args: strict_args,
    dependencies: [ferrule_dep, mbedtls_deps],
    install: true,
  )
  tls_dep = declare_dependency(
    link_with: tls_lib,
    include_directories: include_directories('.'),
    dependencies: [ferrule_dep, mbedtls_deps],
  )
  install_headers('tls_stream.h', subdir: 'ferrule/mbedtls')
  pkgconfig.generate(tls_lib,
    description: 'Modbus Security for Ferrule, on Mbed TLS',
    requires: ferrule_lib,
    subdirs: 'ferrule/mbedtls',
  )
endif
