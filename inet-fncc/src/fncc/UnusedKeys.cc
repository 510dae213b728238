#include <fstream>
#include <regex>

#include "fncc/GoLibrary.h"
#include "fncc/SetupReader.h"

namespace fncc {

using namespace omnetpp;

namespace {

// OMNeT++ tells a key's file and line only for a path that it matches, so this makes one up.
std::string locate(const std::string &key)
{
    std::string path = std::regex_replace(key, std::regex(R"(\[(\d*)\.\.\d*\])"), "[0$1]");
    path = std::regex_replace(path, std::regex(R"(\[0(\d))"), "[$1");
    path = std::regex_replace(path, std::regex(R"(\{(\d+)\.\.\d*\})"), "$1");
    path = std::regex_replace(path, std::regex(R"([*?]+)"), "0");
    size_t dot = path.rfind('.');
    auto config = getEnvir()->getConfigEx();
    const auto &entry = config->getParameterEntry(path.substr(0, dot).c_str(), path.substr(dot + 1).c_str(), true);
    if (entry.getKey() == nullptr || key != entry.getKey())
        return config->getFileName();
    std::string where = entry.getSourceLocation().str();
    return where.empty() ? "the command line" : where;
}

// By name, the components that have each parameter.
using Owners = std::map<std::string, std::vector<const cComponent *>>;

Owners findOwners()
{
    Owners owners;
    for (int id = 0; id <= getSimulation()->getLastComponentId(); id++)
        if (const cComponent *component = getSimulation()->getComponent(id))
            for (int i = 0; i < component->getNumParams(); i++)
                owners[component->par(i).getName()].push_back(component);
    return owners;
}

// Returns the components whose parameter of some name the key matches, and is meant for.
std::vector<const cComponent *> ownersFor(const std::string &key, const std::string &name, const Owners &owners)
{
    std::vector<const cComponent *> matching;
    cPatternMatcher pattern(key.c_str(), true, true, true);
    auto matches = [&](const cComponent *component) {
        return pattern.matches((component->getFullPath() + "." + name).c_str());
    };
    if (auto found = owners.find(name); found != owners.end())
        for (const cComponent *component : found->second)
            if (matches(component) && !(isMeantForController(component, name) && matches(component->getParentModule())))
                matching.push_back(component);
    return matching;
}

// Returns the place that fixes a parameter which the key matches, if none that it matches is open.
std::string fixedAt(const std::string &key, const Owners &owners)
{
    std::string name = key.substr(key.rfind('.') + 1), where;
    for (const cComponent *component : ownersFor(key, name, owners)) {
        where = component->par(name.c_str()).getSourceLocation();
        const char *value =
            getEnvir()->getConfigEx()->getParameterValue(component->getFullPath().c_str(), name.c_str(), true);
        if (where.find(".ned:") == std::string::npos || opp_strcmp(value, "default") == 0)
            return "";
    }
    return where;
}

// Returns the place of an earlier key with another value, if such keys take all that this one matches.
std::string shadowedAt(const std::string &key, const char *value, const Owners &owners)
{
    std::string name = key.substr(key.rfind('.') + 1), where;
    for (const cComponent *component : ownersFor(key, name, owners)) {
        const auto &first =
            getEnvir()->getConfigEx()->getParameterEntry(component->getFullPath().c_str(), name.c_str(), true);
        if (opp_strcmp(first.getValue(), value) == 0)
            return "";
        if (where.empty())
            where = first.getSourceLocation().str();
    }
    return where;
}

bool matchesParameter(const std::string &key, const Owners &owners)
{
    std::string name = key.substr(key.rfind('.') + 1);
    return name == "typename" || name.find_first_of("*?{") != std::string::npos ||
           !ownersFor(key, name, owners).empty();
}

// Returns the schemes and balancers that the key would match, if the run used them.
std::vector<std::string> partsOf(const std::string &key, const cModule *controller)
{
    std::vector<std::string> names;
    cPatternMatcher pattern(key.c_str(), true, true, true);
    const pb::Catalog &catalog = GoLibrary::get().modules;
    for (const auto *parts : {&catalog.schemes(), &catalog.balancers(), &catalog.policies()})
        for (const auto &part : *parts)
            for (const auto &parameter : part.parameters())
                if (pattern.matches((controller->getFullPath() + "." + part.name() + "." + parameter).c_str()))
                    names.push_back(part.name());
    return names;
}

bool hasOtherModels(const pb::Setup &setup, const Owners &owners)
{
    for (const auto &node : setup.nodes())
        if (node.kind() == pb::Node::FOREIGN_HOST)
            return true;
    if (auto hosts = owners.find("numApps"); hosts != owners.end())
        for (const cComponent *host : hosts->second)
            if (host->par("numApps").intValue() > 0)
                return true;
    return false;
}

std::string locateInFile(const std::string &file, const std::string &text)
{
    std::ifstream in(file);
    std::string line;
    for (int number = 1; std::getline(in, line); number++)
        if (line.find(text) != std::string::npos)
            return file + ":" + std::to_string(number);
    return file;
}

// OMNeT++ passes over a pattern in a NED file that matches nothing. Its API shows them only in a type's text.
void listUnusedPatterns(const cModule *controller, const Owners &owners, pb::Setup &setup)
{
    std::set<cComponentType *> types;
    forEachModule(getSimulation()->getSystemModule(),
                  [&](cModule *module) { types.insert(module->getComponentType()); });
    static const std::regex assignment(R"(^\s*([\w*\[\].]+\.\w+) = .*)");
    for (cComponentType *type : types) {
        if (opp_stringbeginswith(type->getFullName(), "inet.") || opp_stringbeginswith(type->getFullName(), "fncc."))
            continue;
        std::istringstream source(type->getNedSource());
        std::smatch match;
        for (std::string line; std::getline(source, line);)
            if (std::regex_match(line, match, assignment) && !matchesParameter("**." + match.str(1), owners) &&
                partsOf("**." + match.str(1), controller).empty()) {
                pb::UnusedKey *unused = setup.add_unused_keys();
                unused->set_key(match.str(1));
                unused->set_where(locateInFile(opp_nulltoempty(type->getSourceFileName()), match.str(1)));
                unused->set_excused(true); // it may be for a submodule that this run leaves out
            }
    }
}

} // namespace

void listUnusedKeys(cModule *controller, pb::Setup &setup)
{
    Owners owners = findOwners();
    for (const auto &owner : owners)
        setup.add_other_parameters(owner.first);
    auto config = getEnvir()->getConfigEx();
    auto options = config->getKeyValuePairs(cConfigurationEx::FILT_CONFIG);
    int networks = 0;
    for (size_t i = 0; i < options.size(); i += 2)
        networks += std::strcmp(options[i], "network") == 0;
    bool excused = networks > 1 || hasOtherModels(setup, owners);

    auto assignments = config->getKeyValuePairs(cConfigurationEx::FILT_PARAM);
    for (size_t i = 0; i < assignments.size(); i += 2) {
        std::string first = opp_substringbefore(assignments[i], ".");
        if (networks > 1 && first != getSimulation()->getSystemModule()->getName() &&
            first.find_first_of("*?{") == std::string::npos)
            continue; // it names a base config's network
        std::string fixed = fixedAt(assignments[i], owners);
        std::string shadow = fixed.empty() ? shadowedAt(assignments[i], assignments[i + 1], owners) : "";
        bool matches = matchesParameter(assignments[i], owners);
        if (!fixed.empty() || !shadow.empty() || !matches) {
            pb::UnusedKey *unused = setup.add_unused_keys();
            unused->set_key(assignments[i]);
            unused->set_where(locate(assignments[i]));
            unused->set_excused(excused);
            unused->set_fixed_at(fixed);
            unused->set_shadowed_at(shadow);
            if (!matches)
                for (const auto &part : partsOf(assignments[i], controller))
                    unused->add_parts(part);
        }
    }
    listUnusedPatterns(controller, owners, setup);
}

} // namespace fncc
