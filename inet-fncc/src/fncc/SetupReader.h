#pragma once

#include <omnetpp.h>

#include "fncc.pb.h"

namespace fncc {

class Device;

// A network as the Go library wants it, and the modules behind it.
struct NetworkDescription {
    pb::Setup setup;
    std::vector<Device *> devices;                      // by node; null for a foreign host
    std::map<int, omnetpp::cModule *> foreignEndpoints; // by node; the module at the end of the link
};

// Reads nodes, links and parameters from the modules of the controller's network.
NetworkDescription describeNetwork(omnetpp::cModule *controller);

// Tells whether the key that matches a source's parameter also fits the controller, and so does not count.
bool isMeantForController(const omnetpp::cComponent *source, const std::string &name);

// Returns the schemes that the controller, its sources and their flow lists name.
std::set<std::string> namedSchemes(omnetpp::cModule *controller);

// Lists the ini keys that assign no parameter, so that Go can refuse a misspelt one.
void listUnusedKeys(omnetpp::cModule *controller, pb::Setup &setup);

// Adds up the delays of all channels on the path that starts at a gate.
omnetpp::simtime_t delayOfPath(omnetpp::cGate *source);

// Gives the channels of that path the rate and the delay that the Go library uses.
void overrideChannels(omnetpp::cGate *source, const pb::Built::Override &link);

// Calls visit for a module and for all that it contains.
void forEachModule(omnetpp::cModule *module, const std::function<void(omnetpp::cModule *)> &visit);

std::string pathBelowNetwork(const omnetpp::cModule *module);

} // namespace fncc
