#include "fabric/draft_directory.hpp"

#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <fstream>

#include <fmt/core.h>

#include <sdd/error.hpp>

namespace sdd::fabric {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail(const fs::path& path, std::error_code cause = {errno, std::generic_category()}) {
    throw Error{fmt::format("cannot write {}: {}", path.string(), cause.message())};
}

bool make_directory(const fs::path& path) {
    std::error_code error;
    const bool made = fs::create_directories(path, error);
    if (error) fail(path, error);
    if (access(path.c_str(), W_OK) != 0) fail(path);
    return made;
}

}  // namespace

DraftDirectory::DraftDirectory(fs::path target) : target_{std::move(target)}, made_target_{make_directory(target_)} {
    std::string pattern = target_ / ".draft-XXXXXX";
    if (mkdtemp(pattern.data()) == nullptr) fail(target_);
    drafts_ = pattern;
}

DraftDirectory::~DraftDirectory() {
    std::error_code ignored;
    fs::remove_all(drafts_, ignored);
    if (made_target_) fs::remove(target_, ignored);  // only if it is empty
}

std::size_t DraftDirectory::add(const std::string& name, std::string_view text) {
    std::ofstream file{draft_of(names_.size()), std::ios::binary};
    file << text;
    file.close();
    if (!file) fail(target_ / name);
    names_.push_back(name);
    return text.size();
}

std::size_t DraftDirectory::commit() {
    // Whatever could stop a rename is found before the first one.
    std::error_code error;
    for (const std::string& name : names_) {
        const fs::path path = target_ / name;
        make_directory(path.parent_path());
        if (fs::is_directory(path, error)) fail(path, std::make_error_code(std::errc::is_a_directory));
    }
    for (std::size_t index = 0; index < names_.size(); ++index) {
        fs::rename(draft_of(index), target_ / names_[index], error);
        if (error) fail(target_ / names_[index], error);
    }
    return names_.size();
}

}  // namespace sdd::fabric
