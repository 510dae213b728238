#pragma once

#include <omnetpp.h>

#include "fncc.h"
#include "fncc.pb.h"

namespace fncc {

#define FNCC_FUNCTIONS(X)                                                                                              \
    X(release)                                                                                                         \
    X(open_handles)                                                                                                    \
    X(buffer_free)                                                                                                     \
    X(catalog)                                                                                                         \
    X(network_create)                                                                                                  \
    X(network_step)                                                                                                    \
    X(network_status)                                                                                                  \
    X(network_finish)                                                                                                  \
    X(icrc)                                                                                                            \
    X(jellyfish_end)

// The Go library. It is opened at first use, and not linked, so that a missing
// or mismatched one gives an OMNeT++ error rather than one from the loader.
class GoLibrary
{
  public:
#define FNCC_DECLARE(name) decltype(&fncc_##name) name = nullptr;
    FNCC_FUNCTIONS(FNCC_DECLARE)
#undef FNCC_DECLARE
    // A library of the first release lacks it, and never asks for it.
    decltype(&fncc_network_advance) network_advance = nullptr;
    // Null in a library from before connections.
    decltype(&fncc_network_connect) network_connect = nullptr;
    decltype(&fncc_network_post) network_post = nullptr;
    decltype(&fncc_network_port_status) network_port_status = nullptr;

    pb::Catalog modules;

    static const GoLibrary &get();

    // Throws the library's message unless code is FNCC_OK.
    static void check(int32_t code, const fncc_error &error);

    // Parses a buffer and frees it.
    void take(fncc_buffer &buffer, google::protobuf::MessageLite &message) const;

  private:
    GoLibrary();
};

// Schedules an event that adds SA_ONSTACK, which Go requires, to the handlers of SIGINT
// and SIGTERM. Cmdenv installs them anew after every network's initialization.
void protectSignalHandlers();

} // namespace fncc
