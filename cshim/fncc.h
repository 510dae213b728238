/*
 * libfncc: the congestion-control kernels behind a C interface.
 *
 * Units     Times are picoseconds, sizes bytes, rates bits per second.
 * Errors    A function that takes an fncc_error returns FNCC_OK or an error code, and then
 *           fills in the message. The pointer may be NULL. No Go panic crosses this interface.
 * Ownership The library keeps no pointer that it is given. It hands out integer handles, which
 *           the caller ends with fncc_release, and fncc_buffers, which the caller ends with
 *           fncc_buffer_free. The arrays of fncc_actions belong to their network and are valid
 *           until the next call with its handle.
 * Threads   Any thread may call. Calls with one handle must not overlap; calls with different
 *           handles may.
 * Process   A process can hold one Go library and cannot unload it. Do not fork after loading.
 *           Signal handlers that the program installs need SA_ONSTACK.
 */
#ifndef FNCC_H
#define FNCC_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Rises only when a change would break a compiled program. New functions do not raise it. */
#define FNCC_ABI_VERSION 1

#define FNCC_MAX_HOPS 15
#define FNCC_NEVER ((INT64_C(1) << 51) - 1)

enum {
    FNCC_OK = 0,
    FNCC_INVALID = 1, /* bad input, or a handle that is not open or of another kind */
    FNCC_PANIC = 2,   /* a fault in Go code; release the handle, and use it for nothing else */
    FNCC_DEADLOCK = 3 /* PFC has locked up; the network can still be finished */
};

typedef uint64_t fncc_handle;

typedef struct {
    char message[1024];
} fncc_error;

typedef struct {
    uint8_t *data;
    int64_t size;
} fncc_buffer;

/* A frame's records in its order of travel. A record holds, from the high bit down: rate code
 * (4 bits), timestamp (24), bytes sent (20), queue length (16). */
typedef struct {
    uint8_t count;
    uint16_t path; /* a 12-bit hash of the hops passed */
    uint64_t records[FNCC_MAX_HOPS];
} fncc_telemetry;

typedef struct {
    int64_t window; /* of payload; 0 for none */
    int64_t rate;
    double load; /* U */
} fncc_limit;

typedef struct {
    int64_t acked; /* cumulative payload */
    int64_t next;  /* first payload byte not yet sent */
    uint16_t flows;
    fncc_telemetry telemetry;
} fncc_ack;

enum { FNCC_FRAME_ROCE = 0, FNCC_FRAME_PAUSE = 1, FNCC_FRAME_FOREIGN = 2, FNCC_FRAME_LOCAL = 3 };

/* The header fields of a frame. A pause frame uses src (the node), dst (its port) and value.
 * A local frame, a scheme's message to the neighbour, uses src and dst alike, and four records.
 * A scheme's header has its label in origin and its value in value. The high four bits of becn count
 * the words of a balancer or a recovery, which take the last of telemetry.records, from the end down.
 * A RETH has its DMA length in what such a frame leaves free: syndrome << 24 | origin >> 8. */
typedef struct {
    int64_t timestamp;
    uint32_t src, dst; /* IPv4 addresses */
    uint32_t qp, psn;
    uint32_t value; /* CNP: the notification. Pause: enabled << 24 | paused << 16 | quanta. */
    uint32_t origin;
    uint16_t source_port;
    uint16_t payload; /* without padding */
    uint16_t size;    /* of the whole frame, FCS included */
    uint16_t flows;   /* N */
    uint8_t type, tos, opcode, syndrome, ack_request, becn;
    uint8_t extensions; /* telemetry slots | 0x10 for a timestamp | 0x20, 0x40, 0x60 for a header of 2, 4, 8 B */
    fncc_telemetry telemetry;
} fncc_frame;

enum { FNCC_EVENT_TIMER = 0, FNCC_EVENT_ARRIVAL = 1, FNCC_EVENT_START_FLOW = 2 };

typedef struct {
    int64_t now;
    int32_t kind, node;
    int32_t port;     /* arrival */
    uint32_t tag;     /* arrival: not 0; a switch hands it back when the frame leaves or is dropped */
    int64_t bytes;    /* new flow */
    int32_t dst_host; /* new flow */
    fncc_frame frame; /* arrival */
} fncc_event;

typedef struct {
    int64_t duration;
    int32_t port;
    int32_t rank;      /* the receiver must take arrivals of one instant in rising order of rank */
    uint32_t tag;      /* 0 for a new frame */
    uint32_t modified; /* if 0, the tagged frame leaves as it came and frame is not filled in */
    fncc_frame frame;
} fncc_transmission;

typedef struct {
    int64_t vector; /* index into Built.vectors */
    int64_t at;
    double value;
} fncc_sample;

enum {
    FNCC_NOTICE_DROPPED = 0,        /* id: the tag; detail: an FNCC_DROP_ cause */
    FNCC_NOTICE_FLOW_COMPLETED = 1, /* id: the flow */
    FNCC_NOTICE_FLOW_FAILED = 2,
    FNCC_NOTICE_FLOW_ARRIVED = 3,
    FNCC_NOTICE_PAUSED = 4, /* detail: the priority */
    FNCC_NOTICE_RESUMED = 5,
    /* node, which is another host, needs a timer event no later than at; an accelerated one needs
     * fncc_network_advance then. Only dependencies between hosts and fastForward cause it. */
    FNCC_NOTICE_WOKEN = 6,
    FNCC_NOTICE_POST_COMPLETED = 7, /* id: that of the fncc_post */
    FNCC_NOTICE_POST_FAILED = 8,
    FNCC_NOTICE_POST_ARRIVED = 9 /* at the receiver, for a verb that tells it */
};

enum {
    FNCC_DROP_BUFFER_FULL = 0,
    FNCC_DROP_LINK_LOSS = 1,
    FNCC_DROP_LINK_DOWN = 2,
    FNCC_DROP_NO_ROUTE = 3,
    FNCC_DROP_REFUSED = 4,  /* a scheme's control packet, by its own queue discipline */
    FNCC_DROP_CONSUMED = 5, /* a balancer's message that has reached its switch */
    FNCC_DROP_WATCHDOG = 6
};

typedef struct {
    int64_t at;
    int32_t node, port;
    uint32_t id;
    uint8_t kind, detail;
} fncc_notice;

typedef struct {
    int64_t wake_at; /* when the node needs a timer event, or FNCC_NEVER */
    fncc_transmission *transmissions;
    fncc_sample *samples;
    fncc_notice *notices;
    int64_t transmission_count, sample_count, notice_count;
    uint32_t flow; /* the number of a new flow */
} fncc_actions;

/* A frame that an accelerated node has sent to one that is not. */
typedef struct {
    int64_t at;         /* its arrival, which lies ahead */
    int32_t node, port; /* where it arrives */
    int32_t rank;
    uint32_t tag; /* that with which a foreign frame came in, and then frame is not filled in; else 0 */
    fncc_frame frame;
} fncc_delivery;

typedef struct {
    fncc_delivery *deliveries; /* valid like the arrays of fncc_actions */
    int64_t delivery_count;
    int32_t done; /* the measured flows have ended, and so should the run */
    int32_t idle; /* the accelerated nodes have nothing to do, so a back end without events can end the run */
} fncc_progress;

typedef struct {
    int64_t flows, window, rate; /* a NIC's active flows, added up */
    int64_t queue;               /* of the port */
    char explanation[256];       /* the latest decision for the flow, if this NIC is sending it */
} fncc_status;

typedef struct {
    int64_t at;     /* of the node's latest event */
    int64_t sent;   /* by then, counted as on the wire */
    uint8_t paused; /* a bit for each priority that it may not send */
} fncc_port_status;

enum { FNCC_VERB_SEND = 0, FNCC_VERB_WRITE = 1, FNCC_VERB_WRITE_WITH_IMMEDIATE = 2, FNCC_VERB_READ = 3 };

/* A message on a connection. */
typedef struct {
    int64_t now;
    int64_t bytes;
    int32_t node;
    uint32_t connection; /* the node's end */
    uint32_t id;         /* the caller's own */
    uint8_t verb;
} fncc_post;

/* cgo declares the functions itself, without const. */
#ifndef FNCC_TYPES_ONLY

uint32_t fncc_abi_version(void);
int32_t fncc_release(fncc_handle handle, fncc_error *error);
int64_t fncc_open_handles(void);
void fncc_buffer_free(fncc_buffer *buffer);

/* ---- FNCC's congestion point: one switch's table. Times must not fall. ---- */

/* period 0 keeps the table always fresh. id should differ between switches. */
int32_t fncc_cp_create(uint32_t id, int64_t period, const int64_t *port_rates, int32_t ports, fncc_handle *cp,
                       fncc_error *error);
/* Reports that a port's queue now holds queue bytes, and, if sent is not 0, that a frame of that
 * many bytes, no longer in the queue, starts to leave. */
int32_t fncc_cp_update(fncc_handle cp, int64_t now, int32_t port, int64_t sent, int64_t queue, fncc_error *error);
/* Adds to a leaving ACK the record of the port on which it came in. */
int32_t fncc_cp_insert(fncc_handle cp, int64_t now, int32_t ingress_port, fncc_ack *ack, fncc_error *error);

/* ---- FNCC's receiver. ---- */

int32_t fncc_receiver_create(fncc_handle *receiver, fncc_error *error);
/* Writes N into the ACK of a data packet, which may be its flow's first, its last, or both. */
int32_t fncc_receiver_stamp(fncc_handle receiver, int32_t first, int32_t last, fncc_ack *ack, fncc_error *error);

/* ---- FNCC's reaction point: one flow's window. ---- */

/* params is NULL or like "eta=0.9 smoothing=perHop", with numbers in s, B and bit/s.
 * limit gets the initial window. */
int32_t fncc_rp_create(int64_t line_rate, int64_t base_rtt, const char *params, fncc_handle *rp, fncc_limit *limit,
                       fncc_error *error);
int32_t fncc_rp_on_ack(fncc_handle rp, int64_t now, const fncc_ack *ack, fncc_limit *limit, fncc_error *error);

/* ---- A whole network, for a back end. The messages are those of fncc.proto. ---- */

/* Gives a Catalog. */
int32_t fncc_catalog(fncc_buffer *catalog, fncc_error *error);
/* Takes a Setup and gives a Built. */
int32_t fncc_network_create(const uint8_t *setup, int64_t size, fncc_handle *network, fncc_buffer *built,
                            fncc_error *error);
/* Handles one event. Times must not fall, and a timer that wake_at asks for must not be missed. */
int32_t fncc_network_step(fncc_handle network, const fncc_event *event, fncc_actions *actions, fncc_error *error);
/* Runs the accelerated nodes up to and including now, and watches the measurement window. If
 * Built.advances is set, call it at time 0 and then at each actions->wake_at, after all other
 * events of that instant. An accelerated node takes only arrivals from nodes that are not; their
 * tag is 0 unless the frame is foreign, and their wake_at is a new time for this call. */
int32_t fncc_network_advance(fncc_handle network, int64_t now, fncc_progress *progress, fncc_actions *actions,
                             fncc_error *error);
int32_t fncc_network_status(fncc_handle network, int32_t node, int32_t port, uint32_t flow, fncc_status *status,
                            fncc_error *error);
int32_t fncc_network_port_status(fncc_handle network, int32_t node, int32_t port, fncc_port_status *status,
                                 fncc_error *error);
/* Opens a connection from a node to a host id, and gives the number of this end. That of the other end is
 * one higher. Priority 0 is the controller's. After an error of this call or the next, the run can go on. */
int32_t fncc_network_connect(fncc_handle network, int32_t node, int32_t dst_host, int32_t priority,
                             uint32_t *connection, fncc_error *error);
/* Is an event of a node that is not accelerated, as in fncc_network_step. The actions hold even after an error. */
int32_t fncc_network_post(fncc_handle network, const fncc_post *post, fncc_actions *actions, fncc_error *error);
/* Takes an Ending and gives Results, and the last samples in actions. */
int32_t fncc_network_finish(fncc_handle network, const uint8_t *ending, int64_t size, fncc_buffer *results,
                            fncc_actions *actions, fncc_error *error);

/* The ICRC of a RoCEv2 packet, given from its IPv4 header to the end of its padded payload. */
int32_t fncc_icrc(const uint8_t *packet, int64_t size, uint32_t *icrc, fncc_error *error);
/* The switch at one end (0 or 1) of a link of a random regular graph. */
int32_t fncc_jellyfish_end(int32_t switches, int32_t degree, int32_t seed, int32_t link, int32_t end, int32_t *result,
                           fncc_error *error);

#endif

#ifdef __cplusplus
}
#endif

#endif
