// An open file descriptor, and the words for a failed system call. Owned by whoever holds it.
#pragma once

#include <unistd.h>

#include <cerrno>
#include <string>
#include <system_error>
#include <utility>

#include <sdd/error.hpp>

namespace sdd {

/// Takes an errno of either sign, since DPDK returns them negated.
inline std::string error_text(int code = errno) {
    return std::generic_category().message(code < 0 ? -code : code);
}

class Descriptor {
public:
    /// Takes the result of a system call, and throws if that failed.
    Descriptor(int fd, const char* purpose) : fd_(fd) {
        if (fd < 0) throw Error("cannot open " + std::string(purpose) + ": " + error_text());
    }
    Descriptor(Descriptor&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
    ~Descriptor() {
        if (fd_ >= 0) close(fd_);
    }

    [[nodiscard]] int get() const noexcept { return fd_; }

private:
    int fd_;
};

}  // namespace sdd
