// Takes the signals that the controller obeys from the thread that owns it, and gives them back.
#pragma once

#include <sys/signalfd.h>

#include <csignal>

#include "core/descriptor.hpp"

namespace sdd::controller {

class Signals {
public:
    Signals() { pthread_sigmask(SIG_BLOCK, &taken_, &former_); }
    Signals(const Signals&) = delete;
    ~Signals() {
        while (next() != 0) continue;
        pthread_sigmask(SIG_SETMASK, &former_, nullptr);
    }

    [[nodiscard]] int fd() const { return descriptor_.get(); }
    /// Zero if none is waiting.
    [[nodiscard]] int next() const {
        signalfd_siginfo signal{};
        return read(fd(), &signal, sizeof signal) > 0 ? static_cast<int>(signal.ssi_signo) : 0;
    }

private:
    static sigset_t wanted() {
        sigset_t set;
        sigemptyset(&set);
        for (const int number : {SIGTERM, SIGINT, SIGHUP, SIGPIPE}) sigaddset(&set, number);
        return set;
    }

    sigset_t taken_ = wanted();
    sigset_t former_{};
    Descriptor descriptor_{signalfd(-1, &taken_, SFD_NONBLOCK | SFD_CLOEXEC), "a signalfd"};
};

}  // namespace sdd::controller
