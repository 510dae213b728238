#pragma once

#include "fncc/Device.h"

namespace fncc {

class RdmaFlow;

// An RDMA host's network card. It also starts the flows that applications ask for.
class RdmaNic : public Device
{
  public:
    ~RdmaNic() override;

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
};

} // namespace fncc
