# Builds test programs for an ATmega1280, and runs them under simavr. Run it in a build folder.
# NAME.log has what the program printed, and then its status.
here := $(dir $(lastword $(MAKEFILE_LIST)))
root := $(abspath $(here)../../..)
folders := $(wildcard $(root)/src/*) $(root)/ports/sim $(root)/ports/vpc3 $(root)/tests/support
VPATH := $(folders) $(root)/tests/unit $(here) $(here).. $(here)../cmocka

CC := avr-gcc -mmcu=atmega1280
# Strings take RAM here, so __FILE__ is cut to the bare name.
CFLAGS = -std=c99 -Os -ffunction-sections -fdata-sections -MMD -MP -Werror=overflow \
	-Wno-builtin-macro-redefined -D__FILE__='"$(<F)"' \
	-I$(root)/include -I$(here)../cmocka $(folders:%=-I%)

# RAM starts at 0x200. The unit tests need all the external RAM that the part can address.
ram_end := 0xFFFE
small_part.elf small_part.log: ram_end := 0x9FF

library := $(notdir $(wildcard $(root)/src/*/*.c $(root)/ports/sim/*.c $(root)/ports/vpc3/*.c))
support := testing.o direct_bus.o streams.o answers.o bus.o socket_pair.o decoding.o device_testing.o \
	dp_bench.o dp_chips.o dp_rack.o vpc3_model.o vpc3_model_line.o

%.log: %.elf simulator
	./simulator $(ram_end) $< >$@ 2>&1; echo "status $$?" >>$@

# As Arduino compiles a sketch.
%.o: %.cpp
	avr-g++ -mmcu=atmega1280 -std=gnu++11 -Os -Wall -Wextra -Werror -MMD -MP -I$(root)/include -c $< -o $@

%.elf: %.o console.o stand_in.o library.a
	$(CC) -Wl,--gc-sections,--defsym=__stack=$(ram_end),--defsym=__DATA_REGION_LENGTH__=0xFC00 \
		$^ -o $@

library.a: $(library:.c=.o) $(support)
	rm -f $@ && avr-ar rcs $@ $^

simulator: simulator.c
	gcc -O1 -isystem /usr/include/simavr $< -lsimavr -lelf -o $@

.SECONDARY:
-include *.d
