#include "core/input.hpp"

#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include <fmt/core.h>

#include <sdd/error.hpp>

namespace sdd {

Input read_input(const std::string& path, std::string_view what, std::size_t limit) {
    constexpr std::size_t chunk = 64 << 10;
    const bool piped = path == "-";
    Input input{.name = piped ? "<stdin>" : path};
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> opened{piped ? nullptr : std::fopen(path.c_str(), "rbe"),
                                                                 std::fclose};
    std::FILE* const file = piped ? stdin : opened.get();
    for (std::size_t count = chunk; file != nullptr && count == chunk && input.bytes.size() <= limit;) {
        const std::size_t before = input.bytes.size();
        input.bytes.resize(before + chunk);
        count = std::fread(&input.bytes[before], 1, chunk, file);
        input.bytes.resize(before + count);
    }
    if (file == nullptr || std::ferror(file) != 0) {
        const std::string cause = std::generic_category().message(errno);
        throw InputError{{.file = input.name, .message = fmt::format("cannot read {}: {}", what, cause)}};
    }
    return input;
}

}  // namespace sdd
