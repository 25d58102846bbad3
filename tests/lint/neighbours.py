"""The names of the sources that share an IDE's one object folder with ours."""

from pathlib import Path

# Without ".c". A star stands for a family of names. From lwIP 2.2, the FreeRTOS kernel 11 with its
# CMSIS wrappers, and Mbed TLS 2.28, 3.6 and 4.
SOURCES = {
    "lwIP": """
        acd altcp* api_lib api_msg arc4 auth autoip bridgeif* ccp chap* def demand des dhcp* dns eap
        ecp err etharp ethernet* ethip6 eui64 fs fsdata fsm http_client httpd icmp* if_api igmp
        inet* init ip ip4* ip6* ipcp ipv6cp lcp lowpan6* lwip lwiperf magic makefsdata md4 md5 mdns*
        mem memp mld6 mppe mqtt multilink nd6 netbiosns netbuf netdb netif* pbuf ppp* raw sha1
        slipif smtp snmp* sntp sockets stats sys sys_arch tcp tcp_in tcp_out tcpip tftp* timeouts
        udp upap utils vj zepif
    """,
    "FreeRTOS": """
        cmsis_os* croutine event_groups freertos* heap_? list mpu_wrappers* port port_common
        port_exceptions port_systick portasm portisr queue read secure_context* secure_heap
        secure_init stream_buffer tasks timers wait_for_event write
    """,
    "Mbed TLS": """
        aes* arc4 aria asn1* base64 bignum* block_cipher blowfish camellia ccm certs chacha* cipher*
        cmac constant_time ctr_drbg debug des dhm ecdh ecdsa ecjpake ecp* entropy* error gcm havege
        hkdf hmac_drbg lmots lms mbedtls_config md md? memory_buffer_alloc mps_* net_sockets nist_kw
        oid padlock pem pk pk_* pkcs* pkparse pkwrite platform platform_util poly1305 psa_*
        ripemd160 rsa* sha1 sha256 sha3 sha512 ssl_* threading timing version version_features x509*
        xtea
    """,
}


def names_differ(files: list[Path]) -> list[str]:
    return [
        f"{file}: {project} has a source of this name"
        for file in files
        for project, names in SOURCES.items()
        if any(Path(file.stem.lower()).match(name) for name in names.split())
    ]
