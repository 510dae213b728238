#include <utility>

#include "fncc/Controller.h"
#include "fncc/Device.h"
#include "inet/linklayer/ethernet/common/EthernetMacHeader_m.h"

namespace fncc {

using namespace inet;

// A switch's core. It holds the packets whose headers wait in Go's queues.
class Forwarder : public Device
{
  public:
    ~Forwarder() override
    {
        for (Packet *packet : held)
            delete packet;
    }

  protected:
    void accept(Packet *packet, fncc_event &event) override
    {
        if (event.frame.type == FNCC_FRAME_PAUSE) {
            delete packet;
            return;
        }
        if (freeTags.empty()) {
            held.push_back(nullptr);
            freeTags.push_back(held.size());
        }
        event.tag = freeTags.back();
        freeTags.pop_back();
        held[event.tag - 1] = packet;
        if (event.frame.type == FNCC_FRAME_FOREIGN) {
            auto header = packet->peekAtFront<EthernetMacHeader>();
            event.frame.src = controller->addressOf(header->getSrc());
            event.frame.dst = controller->addressOf(header->getDest());
        }
    }

    Packet *reclaim(uint32_t tag) override
    {
        freeTags.push_back(tag);
        return std::exchange(held[tag - 1], nullptr);
    }

    void refreshDisplay() const override
    {
        size_t waiting = held.size() - freeTags.size();
        std::string text = waiting == 0 ? "" : std::to_string(waiting) + " queued";
        getDisplayString().setTagArg("t", 0, text.c_str());
        getParentModule()->getDisplayString().setTagArg("t", 0, text.c_str());
    }

  private:
    std::vector<Packet *> held; // by tag, less one
    std::vector<uint32_t> freeTags;
};

Define_Module(Forwarder);

} // namespace fncc
