/* Drives FNCC's three kernels for a flow that shares its last hop with one other.
 *
 *     cc -I cshim cshim/example/kernels.c -L lib -lfncc -Wl,-rpath,$PWD/lib && ./a.out
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "fncc.h"

#define MICROSECOND INT64_C(1000000)

static fncc_error error;

static void check(int32_t code)
{
    if (code != FNCC_OK) {
        fprintf(stderr, "%s\n", error.message);
        exit(1);
    }
}

int main(void)
{
    const int64_t rate = INT64_C(100000000000), frame = 12500; /* a burst of 1 us */
    fncc_handle cp, receiver, rp;
    fncc_limit limit;
    fncc_ack other = {0};

    if (fncc_abi_version() != FNCC_ABI_VERSION) {
        fprintf(stderr, "libfncc does not match fncc.h\n");
        return 1;
    }
    check(fncc_cp_create(1, 0, &rate, 1, &cp, &error));
    check(fncc_receiver_create(&receiver, &error));
    check(fncc_rp_create(rate, 20 * MICROSECOND, "beta=0.9", &rp, &limit, &error));
    check(fncc_receiver_stamp(receiver, 1, 0, &other, &error)); /* the other flow's first packet */

    /* The port is always busy, and its queue grows by one burst a microsecond. */
    for (int step = 0; step < 4; step++) {
        const int64_t now = step * MICROSECOND;
        fncc_ack ack = {.acked = (step + 1) * frame, .next = 20 * frame};
        check(fncc_cp_update(cp, now, 0, frame, step * frame, &error));
        check(fncc_receiver_stamp(receiver, step == 0, 0, &ack, &error));
        check(fncc_cp_insert(cp, now, 0, &ack, &error));
        check(fncc_rp_on_ack(rp, now, &ack, &limit, &error));
        printf("%d us: N %d, U %.3f, window %" PRId64 " B\n", step, ack.flows, limit.load, limit.window);
    }

    check(fncc_release(cp, &error));
    check(fncc_release(receiver, &error));
    check(fncc_release(rp, &error));
    return 0;
}
