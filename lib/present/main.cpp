#include "present/main.hpp"

#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <new>

#include "present/printable.hpp"

namespace sdd {
namespace {

/// Allocates nothing, since it also reports a lack of memory.
void complain(std::string_view program, const char* message) noexcept {
    std::fprintf(stderr, "%.*s%s%s\n", static_cast<int>(program.size()), program.data(), program.empty() ? "" : ": ",
                 message);
}

/// For a message that may quote the user.
void complain_printably(std::string_view program, const char* message) noexcept {
    try {
        complain(program, printable(message).c_str());
    } catch (const std::exception&) {
        complain(program, "out of memory");
    }
}

}  // namespace

int run_main(std::string_view program, const std::function<int()>& body) noexcept {
    try {
        return body();
    } catch (const InputError& error) {
        complain_printably(error.diagnostic().file.empty() ? program : "", error.what());
        return exit_bad_input;
    } catch (const std::bad_alloc&) {
        complain(program, "out of memory; lower the queues' limits, or give the process more");
    } catch (const std::exception& error) {
        complain_printably(program, error.what());
    }
    return exit_failure;
}

void print(std::string_view text) {
    std::string guarded;
    if (isatty(STDOUT_FILENO) == 1) text = guarded = printable(text);
    if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
        throw Error{std::string{"cannot write to standard output: "} + std::strerror(errno)};
    }
}

void warn(const Diagnostic& warning) {
    Diagnostic labelled = warning;
    labelled.message.insert(0, "warning: ");
    complain_printably("", labelled.to_string().c_str());
}

void warn(std::span<const Diagnostic> warnings) {
    for (const Diagnostic& warning : warnings) warn(warning);
}

}  // namespace sdd
