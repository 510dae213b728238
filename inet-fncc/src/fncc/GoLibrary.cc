#include "fncc/GoLibrary.h"

#include <climits>
#include <csignal>
#include <dlfcn.h>

namespace fncc {

using namespace omnetpp;

Register_GlobalConfigOption(CFGID_FNCC_LIBRARY, "fncc-library", CFG_FILENAME, nullptr,
                            "The Go library that the FNCC plugin loads, such as one built with your own scheme. "
                            "The default is libfncc.so in the plugin's folder.");

GoLibrary::GoLibrary()
{
    std::string path = getEnvir()->getConfig()->getAsFilename(CFGID_FNCC_LIBRARY);
    // A bare name is found through the plugin's $ORIGIN run path.
    if (path.empty())
        path = "libfncc.so";
    else if (path.find('/') == std::string::npos)
        path = "./" + path;
    void *library = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
    if (library == nullptr)
        throw cRuntimeError("Cannot load the Go library: %s. Run 'make plugin', which puts libfncc.so beside the "
                            "plugin, or correct the option fncc-library",
                            dlerror());
    auto find = [&](const char *name) {
        void *symbol = dlsym(library, name);
        if (symbol == nullptr)
            throw cRuntimeError("%s has no function %s. Build it from the same release as the plugin", path.c_str(),
                                name);
        return symbol;
    };
    uint32_t version = reinterpret_cast<decltype(&fncc_abi_version)>(find("fncc_abi_version"))();
    if (version != FNCC_ABI_VERSION)
        throw cRuntimeError("%s has ABI version %u, but the plugin needs version %d. Build both from the same "
                            "release with 'make plugin'",
                            path.c_str(), version, FNCC_ABI_VERSION);
#define FNCC_BIND(name) name = reinterpret_cast<decltype(name)>(find("fncc_" #name));
    FNCC_FUNCTIONS(FNCC_BIND)
#undef FNCC_BIND
#define FNCC_BIND_IF_THERE(name) name = reinterpret_cast<decltype(name)>(dlsym(library, "fncc_" #name));
    FNCC_BIND_IF_THERE(network_advance)
    FNCC_BIND_IF_THERE(network_connect)
    FNCC_BIND_IF_THERE(network_post)
    FNCC_BIND_IF_THERE(network_port_status)
#undef FNCC_BIND_IF_THERE

    fncc_buffer buffer;
    fncc_error error;
    check(catalog(&buffer, &error), error);
    take(buffer, modules);
}

const GoLibrary &GoLibrary::get()
{
    static const GoLibrary library;
    return library;
}

void GoLibrary::check(int32_t code, const fncc_error &error)
{
    if (code != FNCC_OK)
        throw cRuntimeError("%s", error.message);
}

void GoLibrary::take(fncc_buffer &buffer, google::protobuf::MessageLite &message) const
{
    bool parsed = message.ParseFromArray(buffer.data, static_cast<int>(buffer.size));
    buffer_free(&buffer);
    if (!parsed)
        throw cRuntimeError("The Go library sent an unreadable %s", message.GetTypeName().c_str());
}

namespace {

class SignalStackEvent : public cEvent
{
  public:
    SignalStackEvent() : cEvent("protect signal handlers") {}
    cEvent *dup() const override { return new SignalStackEvent(*this); }
    cObject *getTargetObject() const override { return nullptr; }

    void execute() override
    {
        for (int number : {SIGINT, SIGTERM}) {
            struct sigaction action;
            sigaction(number, nullptr, &action);
            action.sa_flags |= SA_ONSTACK;
            sigaction(number, &action, nullptr);
        }
        delete this;
    }
};

cValue jellyfishEnd(cComponent *, cValue argv[], int)
{
    auto argument = [&](int i) { return checked_int_cast<int32_t>(argv[i].intValue()); };
    int32_t result;
    fncc_error error;
    GoLibrary::check(GoLibrary::get().jellyfish_end(argument(0), argument(1), argument(2), argument(3), argument(4),
                                                    &result, &error),
                     error);
    return static_cast<intval_t>(result);
}

} // namespace

Define_NED_Function2(jellyfishEnd, "int jellyfishEnd(int switches, int degree, int seed, int link, int end)", "misc",
                     "The switch at one end (0 or 1) of a link of a connected random regular graph.");

void protectSignalHandlers()
{
    auto event = new SignalStackEvent;
    event->setArrivalTime(simTime());
    event->setSchedulingPriority(SHRT_MIN);
    getSimulation()->insertEvent(event);
}

} // namespace fncc
