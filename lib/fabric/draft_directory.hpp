// Many files that take their places together. One thread owns it.
//
// They are drafted in a hidden directory, since there may be more of them than a process can keep open.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace sdd::fabric {

class DraftDirectory {
public:
    /// Makes `target` if need be. Every call here throws Error.
    explicit DraftDirectory(std::filesystem::path target);
    DraftDirectory(const DraftDirectory&) = delete;
    DraftDirectory& operator=(const DraftDirectory&) = delete;
    /// Without commit(), leaves the target as it was.
    ~DraftDirectory();

    /// `name` is relative, and may have a directory in it. Returns the size of `text`.
    std::size_t add(const std::string& name, std::string_view text);
    /// Replaces files of the same names and leaves all others. Returns how many were written.
    std::size_t commit();

private:
    [[nodiscard]] std::filesystem::path draft_of(std::size_t index) const { return drafts_ / std::to_string(index); }

    std::filesystem::path target_;
    std::filesystem::path drafts_;
    bool made_target_ = false;
    std::vector<std::string> names_;
};

}  // namespace sdd::fabric
