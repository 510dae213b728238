#pragma once

#include "fncc/Connections.h"
#include "fncc/GoLibrary.h"
#include "fncc/PacketStore.h"
#include "inet/linklayer/common/MacAddress.h"

namespace fncc {

class Device;

// Owns the run's network in the Go library, and records its results.
class Controller : public omnetpp::cModule, private omnetpp::cISimulationLifecycleListener
{
  public:
    ~Controller() override;

    // The actions are valid until the next call.
    const fncc_actions &step(const fncc_event &event);

    // Opens a connection between two nodes. It returns why that is impossible, or "".
    std::string connect(int node, int peer, int priority, uint32_t &connection);

    // Is step for a message on one, which Go may refuse.
    const fncc_actions &post(const fncc_post &post, std::string &refusal);

    Connections connections;

    // Takes a frame that has arrived at an accelerated node.
    void enter(inet::Packet *packet, fncc_event &event);

    // Acts on FNCC_NOTICE_WOKEN.
    void wake(const fncc_notice &notice);

    fncc_status status(int node, int port, uint32_t flow = UINT32_MAX) const;
    fncc_port_status portStatus(int node, int port) const;

    // The address by which the Go library knows the host with this interface.
    uint32_t addressOf(const inet::MacAddress &address);

    // The id of the RDMA host at a module path below the network.
    int hostIdOf(const char *path) const;

  protected:
    void doBuildInside() override;
    int numInitStages() const override;
    void initialize(int stage) override;
    void finish() override;

  private:
    // A vector that NED declares is emitted as a signal. One that is named at run time is written directly.
    struct Output {
        omnetpp::cModule *module;
        omnetpp::simsignal_t signal;
        std::unique_ptr<omnetpp::cOutVector> vector;
    };

    // Lets the Go library advance. It is no message, since a compound module cannot have one.
    class Alarm : public omnetpp::cEvent
    {
      public:
        explicit Alarm(Controller *controller);
        cEvent *dup() const override { return new Alarm(controller); }
        cObject *getTargetObject() const override { return controller; }
        void execute() override { controller->advance(); }

      private:
        Controller *controller;
    };

    const GoLibrary *go = nullptr;
    fncc_handle network = 0;
    fncc_actions actions{};
    fncc_error error{};
    std::vector<Output> outputs;
    std::vector<Device *> devices;
    std::vector<int> hostIds;
    std::map<omnetpp::cModule *, uint32_t> foreignEndpoints;
    std::map<inet::MacAddress, uint32_t> foreignAddresses;
    Alarm alarm{this};
    PacketStore carried; // stock hosts' packets that are crossing accelerated nodes
    omnetpp::simtime_t timeLimit;
    bool measuredFlowsEnded = false;
    std::string fault; // what went wrong in finish

    void lifecycleEvent(omnetpp::SimulationLifecycleEventType type, cObject *details) override;
    void settle(int32_t code, int64_t payloadInHand);
    void advance();
    void setAlarm(int64_t at);
    bool messagesAreLeft() const;
    void addPart(const pb::Catalog::Scheme &part, const std::string &folder);
    int partCount = 0;
    void createNetwork();
    void declareOutputs(const pb::Built &built);
    void recordSamples();
    // payloadInHand is that of a frame which has left its link but not reached Go.
    void recordResults(bool interrupted, int64_t payloadInHand);
    int64_t payloadInFlight() const;
};

} // namespace fncc
