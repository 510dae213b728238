#pragma once

#include "fncc/Device.h"

namespace fncc {

class RdmaFlow;

// An RDMA host's network card. It also starts the flows and the messages that applications ask for.
class RdmaNic : public Device
{
  public:
    ~RdmaNic() override;

    // The NIC of the host at a module path below the network, or null.
    static RdmaNic *find(const char *path);

    // Completes a post and hands it to Go. It returns why that was refused, or "".
    std::string post(fncc_post &post);

  protected:
    void initialize(int stage) override;
    void handleMessage(omnetpp::cMessage *message) override;
    void refreshDisplay() const override;
    void accept(inet::Packet *packet, fncc_event &event) override;
    void flowEnded(uint32_t flow, bool completed) override;
    void logDecision(const fncc_frame &frame) override;

  private:
    std::map<uint32_t, RdmaFlow *> requests;
    // Copies of Go's state for inspectors, over all active flows.
    mutable int64_t activeFlows = 0, window = 0, rate = 0;
    // What its links carry, measured between refreshes of the display.
    mutable int64_t sendingRate = 0, sentBefore = 0, measuredAt = 0;

    void measureSendingRate() const;
};

} // namespace fncc
