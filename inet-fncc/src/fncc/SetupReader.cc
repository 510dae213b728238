#include "fncc/SetupReader.h"

#include "fncc/Device.h"
#include "fncc/FabricMac.h"
#include "fncc/GoLibrary.h"
#include "fncc/RdmaNic.h"
#include "inet/common/ModuleAccess.h"

namespace fncc {

using namespace omnetpp;

namespace {

void addValue(const cPar &parameter, pb::Parameters &parameters)
{
    pb::Value &value = (*parameters.mutable_values())[parameter.getName()];
    if (parameter.getType() == cPar::STRING)
        value.set_text(parameter.stdstringValue());
    else if (parameter.getType() == cPar::BOOL)
        value.set_number(parameter.boolValue());
    else
        value.set_number(parameter.getType() == cPar::INT ? parameter.intValue() : parameter.doubleValue());
    // A default of ours is no place for a user to look.
    std::string where = parameter.getSourceLocation();
    if (where.find("fncc/base/") == std::string::npos && where.find("fncc/schemes/") == std::string::npos &&
        where.find("fncc/balancers/") == std::string::npos && where.find("fncc/traffic/") == std::string::npos &&
        where.find("fncc/buffers/") == std::string::npos)
        value.set_where(where);
    value.set_dir(opp_nulltoempty(parameter.getBaseDirectory()));
}

void addValues(const cModule *module, const google::protobuf::RepeatedPtrField<std::string> &names,
               pb::Parameters &parameters)
{
    for (const auto &name : names)
        if (module->hasPar(name.c_str())) // a study's copy of our NED files may be of an earlier release
            addValue(module->par(name.c_str()), parameters);
}

void describeConfig(pb::Setup &setup)
{
    auto config = getEnvir()->getConfigEx();
    setup.set_ini_file(opp_nulltoempty(config->getFileName()));
    for (const char *key : config->getMatchingConfigKeys("seed-*-*"))
        setup.add_warnings(config->getConfigEntry(key).getSourceLocation().str() + ": " + key +
                           " seeds only OMNeT++'s own generators; traffic, paths and loss follow seed-set");
    for (const char *name : config->getIterationVariableNames()) {
        std::string value = config->getVariable(name);
        setup.add_swept(value.size() > 1 && value.front() == '"' ? value.substr(1, value.size() - 2) : value);
    }
}

class Reader
{
  public:
    explicit Reader(NetworkDescription &network) : network(network) {}

    void addNodes()
    {
        forEachModule(getSimulation()->getSystemModule(), [&](cModule *module) {
            if (auto device = dynamic_cast<Device *>(module))
                network.devices.push_back(device);
        });
        // The order of creation is the order of declaration, which the engine follows too.
        std::sort(network.devices.begin(), network.devices.end(),
                  [](Device *a, Device *b) { return a->getParentModule()->getId() < b->getParentModule()->getId(); });
        for (Device *device : network.devices) {
            bool isHost = dynamic_cast<RdmaNic *>(device) != nullptr;
            pb::Node *node = addNode(device->getParentModule(), isHost ? pb::Node::RDMA_HOST : pb::Node::SWITCH);
            addValues(device->getParentModule(), isHost ? catalog.host_parameters() : catalog.switch_parameters(),
                      *node->mutable_parameters());
        }
    }

    void addLinks()
    {
        for (int node = 0, count = network.devices.size(); node < count; node++)
            for (FabricMac *mac : network.devices[node]->findMacs())
                addLink(node, mac);
    }

  private:
    NetworkDescription &network;
    const pb::Catalog &catalog = GoLibrary::get().modules;
    std::map<const cModule *, int> indices;

    pb::Node *addNode(cModule *module, pb::Node::Kind kind)
    {
        indices[module] = network.setup.nodes_size();
        pb::Node *node = network.setup.add_nodes();
        node->set_name(pathBelowNetwork(module));
        node->set_kind(kind);
        return node;
    }

    static void refuseFaults(const cChannel &channel)
    {
        for (const char *name : {"ber", "per"})
            if (channel.hasPar(name) && channel.par(name).doubleValue() != 0)
                throw cRuntimeError("%s: a channel's %s is not used; set lossRate on one of the link's interfaces",
                                    channel.par(name).getSourceLocation().c_str(), name);
        if (channel.hasPar("disabled") && channel.par("disabled").boolValue())
            throw cRuntimeError("%s: a channel must not be disabled; set outages on one of the link's interfaces",
                                channel.par("disabled").getSourceLocation().c_str());
    }

    static void describeChannel(cGate *source, pb::Port &port)
    {
        auto channel = dynamic_cast<cDatarateChannel *>(source->findTransmissionChannel());
        if (channel == nullptr)
            throw cRuntimeError("The link of %s needs a channel with a datarate",
                                source->getOwnerModule()->getParentModule()->getFullPath().c_str());
        for (cGate *gate = source; gate != nullptr; gate = gate->getNextGate())
            if (gate->getChannel() != nullptr)
                refuseFaults(*gate->getChannel());
        port.set_rate(std::llround(channel->par("datarate").doubleValue()));
        port.set_delay(delayOfPath(source).raw());
        port.set_where(channel->par("datarate").getSourceLocation());
    }

    void addLink(int node, FabricMac *mac)
    {
        pb::Port &port = *network.setup.mutable_nodes(node)->add_ports();
        addValues(mac->getParentModule(), catalog.interface_parameters(), *port.mutable_parameters());
        cGate *end = mac->gate("phys$o")->getPathEndGate();
        if (!end->getOwnerModule()->isSimple()) {
            port.set_peer(-1);
            return;
        }
        describeChannel(mac->gate("phys$o"), port);
        if (auto peer = dynamic_cast<FabricMac *>(end->getOwnerModule())) {
            port.set_peer(indices.at(peer->getParentModule()->getParentModule()));
            port.set_peer_port(peer->getParentModule()->getIndex());
            return;
        }
        // Each interface of another model's node counts as a host of its own.
        port.set_peer(network.setup.nodes_size());
        network.foreignEndpoints[port.peer()] = end->getOwnerModule();
        network.devices.push_back(nullptr);
        pb::Port &back = *addNode(inet::getContainingNode(end->getOwnerModule()), pb::Node::FOREIGN_HOST)->add_ports();
        back.set_peer(node);
        back.set_peer_port(mac->getParentModule()->getIndex());
        describeChannel(mac->gate("phys$i")->getPathStartGate(), back);
    }
};

} // namespace

std::string pathBelowNetwork(const cModule *module)
{
    return module->getFullPath().substr(std::strlen(getSimulation()->getSystemModule()->getFullName()) + 1);
}

simtime_t delayOfPath(cGate *source)
{
    simtime_t delay;
    for (cGate *gate = source; gate != nullptr; gate = gate->getNextGate()) {
        const cChannel *channel = gate->getChannel();
        if (dynamic_cast<const cDatarateChannel *>(channel) != nullptr ||
            dynamic_cast<const cDelayChannel *>(channel) != nullptr)
            delay += channel->par("delay").doubleValue();
    }
    return delay;
}

void overrideChannels(cGate *source, const pb::Built::Override &link)
{
    for (cGate *gate = source; gate != nullptr; gate = gate->getNextGate()) {
        if (auto channel = dynamic_cast<cDelayChannel *>(gate->getChannel()))
            channel->setDelay(0);
        else if (auto channel = dynamic_cast<cDatarateChannel *>(gate->getChannel())) {
            channel->setDatarate(link.rate());
            channel->setDelay(SimTime::fromRaw(link.delay()).dbl());
        }
    }
}

void forEachModule(cModule *module, const std::function<void(cModule *)> &visit)
{
    visit(module);
    for (cModule::SubmoduleIterator submodule(module); !submodule.end(); ++submodule)
        forEachModule(*submodule, visit);
}

bool isMeantForController(const cComponent *source, const std::string &name)
{
    const auto &names = GoLibrary::get().modules.own_key_only();
    if (std::find(names.begin(), names.end(), source->getName() + ("." + name)) == names.end())
        return false;
    const char *key =
        getEnvir()->getConfigEx()->getParameterEntry(source->getFullPath().c_str(), name.c_str(), true).getKey();
    return key != nullptr && cPatternMatcher(key, true, true, true)
                                 .matches((source->getParentModule()->getFullPath() + "." + name).c_str());
}

std::set<std::string> namedSchemes(cModule *controller)
{
    std::set<std::string> names;
    forEachModule(controller, [&](cModule *module) {
        if (module->hasPar("scheme") && !isMeantForController(module, "scheme"))
            names.insert(module->par("scheme").stdstringValue());
        if (module->hasPar("list"))
            for (const auto &field : cStringTokenizer(module->par("list"), " \t\r\n;").asVector())
                if (opp_stringbeginswith(field.c_str(), "scheme="))
                    names.insert(opp_substringafter(field, "="));
    });
    return names;
}

NetworkDescription describeNetwork(cModule *controller)
{
    NetworkDescription network;
    pb::Setup &setup = network.setup;
    setup.set_seed(std::stoll(getEnvir()->getConfigEx()->getVariable(CFGVAR_SEEDSET)));
    setup.set_warmup(getSimulation()->getWarmupPeriod().raw());
    setup.set_where(getEnvir()->getConfig()->getConfigEntry("network").getSourceLocation().str());
    setup.set_can_advance(true);
    setup.set_controller(pathBelowNetwork(controller));
    addValues(controller, GoLibrary::get().modules.controller_parameters(), (*setup.mutable_modules())[""]);
    for (cModule::SubmoduleIterator it(controller); !it.end(); ++it)
        for (int i = 0; i < (*it)->getNumParams(); i++)
            if (!isMeantForController(*it, (*it)->par(i).getName()))
                addValue((*it)->par(i), (*setup.mutable_modules())[(*it)->getName()]);
    Reader reader(network);
    reader.addNodes();
    reader.addLinks();
    listUnusedKeys(controller, setup);
    describeConfig(setup);
    return network;
}

} // namespace fncc
