// The commands with which a person or a script operates a running dataplane. They print. For the main thread.
#pragma once

#include <cstdint>
#include <vector>

#include <sdd/units.hpp>

#include "operate/client.hpp"

namespace sdd {

class Console {
public:
    Console(Target target, bool json) : client_(std::move(target)), json_(json) {}

    /// `path` may be "-", for standard input.
    void apply(const std::string& path, bool merge);
    void start(const std::vector<std::string>& queues);
    void stop(const std::vector<std::string>& queues);
    void show();
    void stats();
    void queues(const std::string& match);
    void why(const std::string& queue);
    void clock();
    /// Without a count, it runs until told to stop on a terminal, and takes one sample elsewhere.
    void top(Duration interval, std::optional<std::uint64_t> count);

private:
    Json ask(Json request);
    void present(const Json& answer) const;

    Client client_;
    bool json_;
};

}  // namespace sdd
