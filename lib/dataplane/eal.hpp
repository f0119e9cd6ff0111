// DPDK's environment, with its log kept from the user. A process makes one, once, on what becomes the control lcore.
#pragma once

#include <functional>
#include <string>
#include <thread>
#include <vector>

namespace sdd {

class Eal {
public:
    /// Unless `options` name a file prefix, it takes a private one and removes its directory at the end.
    explicit Eal(std::vector<std::string> options, bool show_log = false);
    Eal(const Eal&) = delete;
    ~Eal();

    /// The first error that DPDK has logged since the last call, as " (its words)", or nothing. The first names the
    /// cause; those that follow are its callers giving up.
    static std::string take_complaint();

private:
    bool private_directory_;
};

/// Runs a function on the first worker lcore or, if EAL has none, on a new thread. The destructor waits for it.
class WorkerLcore {
public:
    explicit WorkerLcore(std::function<void()> body);
    WorkerLcore(const WorkerLcore&) = delete;
    ~WorkerLcore();

private:
    std::function<void()> body_;
    unsigned lcore_;
    std::thread thread_;
};

}  // namespace sdd
