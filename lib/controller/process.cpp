#include "controller/process.hpp"

#include <cstdio>
#include <filesystem>

#include "present/printable.hpp"

namespace sdd::controller {

void write_log(Severity severity, const std::string& line) {
    const std::string text =
        (severity == Severity::warning ? "sdd-controller: warning: " : "sdd-controller: ") + printable(line) + "\n";
    std::fputs(text.c_str(), stderr);
}

void require_rereadable(const std::string& path) {
    std::error_code error;
    if (path == "-" || std::filesystem::is_other(path, error)) {
        throw Error(path + " is no regular file, and cannot be read again");
    }
}

void AddressBook::add(const std::string& text) {
    const control::SocketAddress& address = addresses_[text] = control::resolve(text, control::default_port);
    if (!known_.emplace(reinterpret_cast<const char*>(&address), sizeof address).second) {
        throw InputError{{.message = "another host has this address"}};
    }
}

}  // namespace sdd::controller
