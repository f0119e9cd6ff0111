// Where the sockets of running dataplanes are, and how to reach one. Any thread.
#pragma once

#include <sys/un.h>

#include <string>

#include "core/descriptor.hpp"

namespace sdd {

/// Where root's dataplanes put their sockets unless told otherwise.
inline constexpr const char* system_socket_directory = "/run/sdd";

/// The same for the user of this process.
std::string own_socket_directory();

/// Whether `path` is a directory in which only this user or root can have put a socket.
bool is_private_directory(const std::string& path);

/// Makes such a directory, unless it is there. Throws Error.
void make_private_directory(const std::string& path);

/// Throws InputError if the path does not fit.
sockaddr_un unix_address(const std::string& path);

/// A stream socket that never blocks.
Descriptor unix_socket();

/// Returns 0 or an errno. EAGAIN means that there is a listener, but that it has not been accepting.
int connect_to(const Descriptor& socket, const std::string& path);

}  // namespace sdd
