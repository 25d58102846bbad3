# The cross file names the board: meson setup build-avr --cross-file examples/firmware/avr/cross.ini
ports = '..' / '..' / 'ports'
board_sources = [board / 'board.c', ports / board / board + '_port.c']
start_up = []
board_link_args = []
if host_machine.cpu_family() == 'arm'
  start_up += 'cortex_m.c'
  board_link_args += ['-nostartfiles',
    '-T' + meson.current_source_dir() / board / 'memory.ld',
    '-T' + meson.current_source_dir() / 'cortex_m.ld',
  ]
endif

images = {
  'server': ['server.c', board_sources],
  'check': ['check.c', ports / 'template/port_check.c', board_sources],
}
if board == 'stm32f4'
  images += {'gateway': ['gateway.c', board_sources]}
elif board == 'avr'
  images += {'direct': ['direct/direct_server.c', 'direct/avr_direct.c']}
  images += {'meter': ['avr/meter.c', 'avr/storage.c', board_sources]}
elif board == 'nrf51'
  images += {'direct': ['direct/direct_server.c', 'direct/nrf51_direct.c', 'direct/nrf51_start.c']}
endif

foreach name, sources : images
  executable(name, sources, start_up,
    name_suffix: 'elf',
    c_args: [strict_args, meson.get_external_property('in_qemu', false) ? '-DBOARD_IN_QEMU' : []],
    link_args: board_link_args,
    dependencies: ferrule_dep,
    include_directories: [ports / board, ports / 'template'],
  )
endforeach
