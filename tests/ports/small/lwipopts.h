/* The other extreme from Debian's build: no operating system, IPv4 only, and lwIP's defaults. */
#define NO_SYS 1
#define LWIP_NETCONN 0
#define LWIP_SOCKET 0
