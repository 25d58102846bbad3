foreach role : ['server', 'client']
  executable('minimal-' + role, role + '.c', c_args: strict_args, dependencies: posix_dep)
endforeach
executable('two-buses', 'two_buses.c', c_args: strict_args, dependencies: posix_dep)
