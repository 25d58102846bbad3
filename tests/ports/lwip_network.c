#include "lwip_network.h"

#include <lwip/init.h>
#include <lwip/priv/tcp_priv.h>
#include <lwip/sys.h>
#include <lwip/timeouts.h>

#define MAX_PACKETS 4096U
#define HEADERS_V4 40U
#define FLAGS_AT_V4 33U

network_t network;

static struct netif wire;
static struct pbuf *packets[MAX_PACKETS];
static size_t packet_count;
static uint32_t due_ms;

/* In place of the one in Debian's library. */
u32_t sys_now(void)
{
    return network.now_ms;
}

/* lwIP wants all headers in the first pbuf. */
static struct pbuf *copy_in_pieces(const struct pbuf *packet)
{
    const bool is_split =
        network.pbuf_size != 0U && (pbuf_get_at(packet, FLAGS_AT_V4) & TCP_SYN) == 0U;
    u16_t size = is_split ? HEADERS_V4 + network.pbuf_size : packet->tot_len;
    struct pbuf *chain = pbuf_alloc(PBUF_RAW, LWIP_MIN(size, packet->tot_len), PBUF_RAM);
    while (chain->tot_len < packet->tot_len) {
        size = LWIP_MIN(network.pbuf_size, packet->tot_len - chain->tot_len);
        pbuf_cat(chain, pbuf_alloc(PBUF_RAW, size, PBUF_RAM));
    }
    assert_int_equal(pbuf_copy(chain, packet), ERR_OK);
    return chain;
}

/* lwIP keeps packets for its own address in a queue, from which they go onto the wire here. */
static err_t put_on_wire(struct pbuf *packet)
{
    network.attempts += pbuf_get_at(packet, FLAGS_AT_V4) == TCP_SYN ? 1U : 0U;
    if (!network.is_cut) {
        assert_true(packet_count < MAX_PACKETS);
        packets[packet_count++] = copy_in_pieces(packet);
    }
    return ERR_OK;
}

err_t netif_loop_output(struct netif *netif, struct pbuf *packet)
{
    (void)netif;
    return put_on_wire(packet);
}

/* Neighbour discovery is all that is meant for others. */
static err_t discard_v6(struct netif *netif, struct pbuf *packet, const ip6_addr_t *to)
{
    (void)netif;
    (void)packet;
    (void)to;
    return ERR_OK;
}

static err_t start_wire(struct netif *netif)
{
    netif->mtu = 1500;
    netif->output_ip6 = discard_v6;
    return ERR_OK;
}

static void start_lwip(void)
{
    s8_t index = 0;
    network.now_ms = UINT32_MAX - 2000U;
    lwip_init();
    assert_true(ipaddr_aton("192.0.2.1", &network.address));
    assert_true(ipaddr_aton("2001:db8::1", &network.address_v6));
    netif_add(&wire, ip_2_ip4(&network.address), IP4_ADDR_BROADCAST, NULL, NULL, start_wire,
              ip_input);
    assert_int_equal(netif_add_ip6_address(&wire, ip_2_ip6(&network.address_v6), &index), ERR_OK);
    netif_ip6_addr_set_state(&wire, index, IP6_ADDR_PREFERRED);
    netif_set_default(&wire);
    netif_set_link_up(&wire);
    netif_set_up(&wire);
}

void network_reset(void)
{
    if (netif_default == NULL) {
        start_lwip();
    }
    while (tcp_active_pcbs != NULL || tcp_tw_pcbs != NULL) {
        tcp_abort(tcp_active_pcbs != NULL ? tcp_active_pcbs : tcp_tw_pcbs);
    }
    while (tcp_listen_pcbs.pcbs != NULL) {
        assert_int_equal(tcp_close(tcp_listen_pcbs.pcbs), ERR_OK);
    }
    while (packet_count > 0U) {
        pbuf_free(packets[--packet_count]);
        packets[packet_count] = NULL;
    }
    network = (network_t){
        .address = network.address, .address_v6 = network.address_v6, .now_ms = network.now_ms};
    due_ms = network.now_ms;
}

void network_wake(void *context)
{
    (void)context;
    network.is_woken = true;
}

static void deliver(void)
{
    for (size_t i = 0; i < packet_count; i++) {
        struct pbuf *packet = packets[i];
        packets[i] = NULL; /* so that the leak checker does not count it as in use */
        (void)ip_input(packet, &wire);
    }
    packet_count = 0;
}

static void run_application(void)
{
    for (unsigned polls = 0; network.is_woken || (int32_t)(network.now_ms - due_ms) >= 0; polls++) {
        assert_in_range(polls, 0, 10000);
        network.is_woken = false;
        due_ms =
            network.now_ms + (uint32_t)((network.poll(network.now_ms * 1000U) + 999ULL) / 1000U);
    }
}

void network_run_ms(uint32_t duration_ms)
{
    for (uint32_t i = 0; i < duration_ms; i++) {
        sys_check_timeouts();
        deliver();
        if (network.poll != NULL) {
            run_application();
        }
        network.now_ms++;
    }
}

/* ---- Peers ---- */

static err_t on_received(void *context, struct tcp_pcb *pcb, struct pbuf *bytes, err_t error)
{
    peer_t *peer = context;
    (void)error;
    peer->has_ended = bytes == NULL;
    if (bytes != NULL) {
        assert_true(bytes->tot_len <= sizeof peer->received - peer->length);
        peer->length += pbuf_copy_partial(bytes, peer->received + peer->length, bytes->tot_len, 0);
        tcp_recved(pcb, peer->is_deaf ? 0U : bytes->tot_len);
        pbuf_free(bytes);
    }
    return ERR_OK;
}

static void on_error(void *context, err_t error)
{
    peer_t *peer = context;
    peer->pcb = NULL;
    peer->has_ended = true;
    peer->was_reset = error == ERR_RST;
}

static void let_go(peer_t *peer)
{
    tcp_recv(peer->pcb, NULL);
    tcp_err(peer->pcb, NULL);
    peer->pcb = NULL;
}

static void adopt(peer_t *peer, struct tcp_pcb *pcb)
{
    if (peer->pcb != NULL) {
        let_go(peer);
    }
    memset(peer, 0, offsetof(peer_t, received));
    peer->pcb = pcb;
    tcp_arg(pcb, peer);
    tcp_recv(pcb, on_received);
    tcp_err(pcb, on_error);
    tcp_nagle_disable(pcb);
}

void peer_connect(peer_t *peer, const ip_addr_t *address, uint16_t port)
{
    adopt(peer, tcp_new_ip_type(IP_GET_TYPE(address)));
    assert_int_equal(tcp_connect(peer->pcb, address, port, NULL), ERR_OK);
    network_run_ms(2);
}

static err_t on_accepted(void *peer, struct tcp_pcb *pcb, err_t error)
{
    (void)error;
    adopt(peer, pcb);
    return ERR_OK;
}

void peer_listen(peer_t *peer, uint16_t port)
{
    struct tcp_pcb *pcb = tcp_new();
    assert_int_equal(tcp_bind(pcb, NULL, port), ERR_OK);
    pcb = tcp_listen(pcb);
    tcp_arg(pcb, peer);
    tcp_accept(pcb, on_accepted);
}

void peer_send(peer_t *peer, const char *text)
{
    const bytes_t bytes = hex(text);
    assert_int_equal(tcp_write(peer->pcb, bytes.data, (u16_t)bytes.length, TCP_WRITE_FLAG_COPY),
                     ERR_OK);
    assert_int_equal(tcp_output(peer->pcb), ERR_OK);
}

void peer_close(peer_t *peer)
{
    struct tcp_pcb *pcb = peer->pcb;
    let_go(peer);
    assert_int_equal(tcp_close(pcb), ERR_OK);
}

void assert_peer_got(peer_t *peer, const char *expected)
{
    network_run_ms(5);
    assert_hex(peer->received, peer->length, expected);
    peer->length = 0;
}
