#include "fncc/Controller.h"

#include "fncc/Device.h"
#include "fncc/FabricMac.h"
#include "fncc/FinishedHistogram.h"
#include "fncc/Frames.h"
#include "fncc/RdmaNic.h"
#include "fncc/SetupReader.h"
#include "inet/common/InitStages.h"
#include "inet/common/ModuleAccess.h"
#include "inet/networklayer/common/NetworkInterface.h"

namespace fncc {

using namespace omnetpp;

Define_Module(Controller);

namespace {

constexpr int PICOSECONDS = -12;

cModule *moduleAt(const std::string &path)
{
    return getSimulation()->getSystemModule()->getModuleByPath(("." + path).c_str());
}

// Cmdenv's express mode hides the log, and these must be seen.
void warn(const std::string &message)
{
    if (getEnvir()->isGUI())
        EV_WARN << message << "\n";
    else
        std::cerr << "warning: " << message << std::endl;
}

} // namespace

Controller::~Controller()
{
    setAlarm(FNCC_NEVER);
    if (network != 0)
        go->release(network, nullptr);
}

// The modules of the schemes, the balancer and the buffer policy have their names, so that one ini file can set the
// parameters of several. Go reports an unknown name.
void Controller::doBuildInside()
{
    cModule::doBuildInside();
    go = &GoLibrary::get();
    for (const auto &source : go->modules.sources())
        addPart(source, "fncc/traffic/");
    std::set<std::string> schemes = namedSchemes(this), balancers;
    std::string balancer = hasPar("balancer") ? par("balancer").stdstringValue() : "auto";
    for (const auto &scheme : go->modules.schemes())
        if (schemes.count(scheme.name()) > 0) {
            addPart(scheme, "fncc/schemes/");
            balancers.insert(balancer == "auto" || balancer.empty() ? scheme.balancer() : balancer);
        }
    for (const auto &part : go->modules.balancers())
        if (balancers.count(part.name()) > 0)
            addPart(part, "fncc/balancers/");
    for (const auto &part : go->modules.policies())
        if (hasPar("bufferPolicy") && part.name() == par("bufferPolicy").stdstringValue())
            addPart(part, "fncc/buffers/");
}

void Controller::addPart(const pb::Catalog::Scheme &part, const std::string &folder)
{
    if (cModuleType::find(part.ned_type().c_str()) == nullptr) {
        cSimulation::loadNedText((folder + part.name()).c_str(), part.ned_source().c_str());
        cSimulation::doneLoadingNedFiles();
    }
    cModule *module = cModuleType::get(part.ned_type().c_str())->create(part.name().c_str(), this);
    module->finalizeParameters();
    module->getDisplayString().updateWith(("p=" + std::to_string(60 + 100 * partCount++) + ",260").c_str());
    module->buildInside();
}

int Controller::numInitStages() const
{
    return inet::NUM_INIT_STAGES;
}

void Controller::initialize(int stage)
{
    if (stage != inet::INITSTAGE_LOCAL)
        return;
    if (SimTime::getScaleExp() != PICOSECONDS)
        throw cRuntimeError("The FNCC models need simtime-resolution = ps");
    timeLimit = getEnvir()->getConfig()->getAsDouble(cConfigOption::get("sim-time-limit"), -1);
    getEnvir()->addLifecycleListener(this);
    protectSignalHandlers();
    createNetwork();
}

void Controller::createNetwork()
{
    NetworkDescription description = describeNetwork(this);
    std::string setup = description.setup.SerializeAsString();
    fncc_buffer buffer;
    GoLibrary::check(
        go->network_create(reinterpret_cast<const uint8_t *>(setup.data()), setup.size(), &network, &buffer, &error),
        error);
    pb::Built built;
    go->take(buffer, built);
    for (const auto &warning : built.warnings())
        warn(warning);
    for (const auto &note : built.notes())
        std::cout << note << std::endl;
    declareOutputs(built);
    devices = description.devices;
    for (const auto &link : built.overrides()) {
        const pb::Port &port = description.setup.nodes(link.node()).ports(link.port());
        if (devices[link.node()] != nullptr)
            overrideChannels(devices[link.node()]->findMacs()[link.port()]->gate("phys$o"), link);
        else // a stock host's link has its share of a switchDelay
            overrideChannels(devices[port.peer()]->findMacs()[port.peer_port()]->gate("phys$i")->getPathStartGate(),
                             link);
    }
    hostIds.assign(built.host_ids().begin(), built.host_ids().end());
    for (size_t node = 0; node < devices.size(); node++)
        if (devices[node] != nullptr)
            devices[node]->attach(this, node, hostIds[node] >= 0 ? built.addresses(node) : 0,
                                  static_cast<int>(node) < built.accelerated_size() && built.accelerated(node));
    for (auto [node, module] : description.foreignEndpoints)
        foreignEndpoints[module] = built.addresses(node);
    if (built.advances())
        setAlarm(0);
}

void Controller::declareOutputs(const pb::Built &built)
{
    for (const auto &vector : built.vectors()) {
        Output output{moduleAt(vector.module()), SIMSIGNAL_NULL, nullptr};
        if (output.module->getProperties()->get("signal", vector.name().c_str()) != nullptr)
            output.signal = registerSignal(vector.name().c_str());
        else {
            cContextSwitcher owner(output.module);
            output.vector = std::make_unique<cOutVector>((vector.name() + ":vector").c_str());
            if (!vector.unit().empty())
                output.vector->setUnit(vector.unit().c_str());
            take(output.vector.get());
        }
        outputs.push_back(std::move(output));
    }
}

const fncc_actions &Controller::step(const fncc_event &event)
{
    settle(go->network_step(network, &event, &actions, &error),
           event.kind == FNCC_EVENT_ARRIVAL ? event.frame.payload : 0);
    return actions;
}

std::string Controller::connect(int node, int peer, int priority, uint32_t &connection)
{
    if (go->network_connect == nullptr)
        throw cRuntimeError("This Go library has no connections. Build it from the same release as the plugin");
    int32_t code = go->network_connect(network, node, hostIds[peer], priority, &connection, &error);
    if (code == FNCC_INVALID)
        return error.message;
    GoLibrary::check(code, error);
    return "";
}

const fncc_actions &Controller::post(const fncc_post &post, std::string &refusal)
{
    int32_t code = go->network_post(network, &post, &actions, &error);
    if (code == FNCC_INVALID)
        refusal = error.message;
    settle(code == FNCC_INVALID ? FNCC_OK : code, 0);
    return actions;
}

// Deals with what any call into the network can give: an error, or samples.
void Controller::settle(int32_t code, int64_t payloadInHand)
{
    if (code == FNCC_DEADLOCK) {
        // OMNeT++ calls no finish() after an error, and the results show how far the run came.
        fncc_error deadlock = error;
        recordResults(true, payloadInHand);
        error = deadlock;
    }
    GoLibrary::check(code, error);
    if (actions.sample_count > 0)
        recordSamples();
}

void Controller::recordSamples()
{
    for (int64_t i = 0; i < actions.sample_count; i++) {
        const fncc_sample &sample = actions.samples[i];
        Output &output = outputs[sample.vector];
        simtime_t at = SimTime::fromRaw(sample.at);
        if (output.vector != nullptr) {
            cContextSwitcher owner(output.module); // a vector is filed under the context of its first value
            output.vector->recordWithTimestamp(at, sample.value);
        }
        else {
            cTimestampedValue value(at, sample.value);
            output.module->emit(output.signal, &value);
        }
    }
}

fncc_status Controller::status(int node, int port, uint32_t flow) const
{
    fncc_status result;
    fncc_error statusError;
    GoLibrary::check(go->network_status(network, node, port, flow, &result, &statusError), statusError);
    return result;
}

fncc_port_status Controller::portStatus(int node, int port) const
{
    fncc_port_status result{};
    fncc_error statusError;
    if (go->network_port_status != nullptr)
        GoLibrary::check(go->network_port_status(network, node, port, &result, &statusError), statusError);
    return result;
}

uint32_t Controller::addressOf(const inet::MacAddress &address)
{
    // Interfaces get their addresses after the network is set up.
    if (foreignAddresses.empty())
        for (auto [module, ipAddress] : foreignEndpoints)
            foreignAddresses[inet::getContainingNicModule(module)->getMacAddress()] = ipAddress;
    auto found = foreignAddresses.find(address);
    if (found == foreignAddresses.end())
        throw cRuntimeError("Cannot forward a frame with the address %s: the switch knows only the interfaces that are "
                            "linked to the fabric, and does not flood. For ARP, set **.arp.typename = \"GlobalArp\"",
                            address.str().c_str());
    return found->second;
}

int Controller::hostIdOf(const char *path) const
{
    const RdmaNic *device = RdmaNic::find(path);
    if (device == nullptr)
        throw cRuntimeError("The destination \"%s\" is not the path of an RdmaHost below the network", path);
    return hostIds[device->getNode()];
}

int64_t Controller::payloadInFlight() const
{
    int64_t payload = 0;
    cFutureEventSet *events = getSimulation()->getFES();
    for (int i = 0; i < events->getLength(); i++) {
        auto packet = dynamic_cast<inet::Packet *>(events->get(i));
        if (packet != nullptr && dynamic_cast<FabricMac *>(packet->getArrivalModule()) != nullptr)
            payload += frames::payloadOf(packet);
    }
    for (const Device *device : devices)
        if (device != nullptr)
            for (const FabricMac *mac : device->findMacs())
                payload += mac->payloadExpected();
    return payload;
}

bool Controller::messagesAreLeft() const
{
    cFutureEventSet *events = getSimulation()->getFES();
    for (int i = 0; i < events->getLength(); i++)
        if (events->get(i)->isMessage())
            return true;
    return false;
}

// An error here would keep the modules that finish later from recording, so it waits for them.
void Controller::finish()
{
    bool atLimit = timeLimit >= SIMTIME_ZERO && simTime() >= timeLimit;
    try {
        recordResults(!atLimit && !measuredFlowsEnded && !getSimulation()->getFES()->isEmpty(), 0);
        recordScalar("openHandles", go->open_handles()); // more than this run's one would be a leak
    }
    catch (const std::exception &e) {
        fault = e.what();
    }
}

void Controller::lifecycleEvent(SimulationLifecycleEventType type, cObject *)
{
    if (type == LF_POST_NETWORK_FINISH && !fault.empty())
        throw cRuntimeError(this, "%s", fault.c_str());
}

void Controller::recordResults(bool interrupted, int64_t payloadInHand)
{
    pb::Ending ending;
    ending.set_now(simTime().raw());
    ending.set_at(messagesAreLeft() || interrupted ? simTime().raw() : 0);
    ending.set_interrupted(interrupted);
    ending.set_in_flight(payloadInFlight() + payloadInHand);
    ending.set_simulator("omnetpp");
    std::string bytes = ending.SerializeAsString();
    fncc_buffer buffer;
    GoLibrary::check(go->network_finish(network, reinterpret_cast<const uint8_t *>(bytes.data()), bytes.size(), &buffer,
                                        &actions, &error),
                     error);
    pb::Results results;
    go->take(buffer, results);
    recordSamples();
    for (const auto &collected : results.histograms()) {
        FinishedHistogram histogram(collected);
        opp_string_map attributes;
        attributes["unit"] = collected.unit().c_str();
        getEnvir()->recordStatistic(moduleAt(collected.module()), histogram.getName(), &histogram, &attributes);
    }
    cConfigurationEx *config = getEnvir()->getConfigEx();
    for (const auto &scalar : results.scalars()) {
        opp_string_map attributes;
        if (scalar.name() == "runComplete") // lets a report tell what is missing
            attributes["runsInConfig"] = std::to_string(config->getNumRunsInConfig(config->getActiveConfigName()));
        for (const auto &attribute : scalar.attributes())
            attributes[attribute.name().c_str()] = attribute.value().c_str();
        getEnvir()->recordScalar(moduleAt(scalar.module()), scalar.name().c_str(), scalar.value(), &attributes);
    }
    for (const auto &remark : results.remarks())
        warn(remark);
    if (!results.fault().empty())
        throw cRuntimeError("%s", results.fault().c_str());
}

} // namespace fncc
