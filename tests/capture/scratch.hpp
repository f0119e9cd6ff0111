// A directory that a test fills, and that goes when the test ends.
#pragma once

#include <stdlib.h>

#include <filesystem>
#include <fstream>
#include <iterator>
#include <set>
#include <stdexcept>
#include <string>

namespace sdd::test {

class Scratch {
public:
    Scratch() : directory_(std::filesystem::temp_directory_path() / "sdd-test-XXXXXX") {
        if (mkdtemp(directory_.data()) == nullptr) throw std::runtime_error{"cannot make " + directory_};
    }
    Scratch(const Scratch&) = delete;
    Scratch& operator=(const Scratch&) = delete;
    ~Scratch() {
        std::error_code ignored;
        std::filesystem::remove_all(directory_, ignored);
    }

    [[nodiscard]] std::string path(const std::string& name) const { return directory_ + '/' + name; }

    /// Returns the path.
    std::string write(const std::string& name, const std::string& bytes) {
        std::ofstream{path(name), std::ios::binary} << bytes;
        return path(name);
    }

    [[nodiscard]] std::string read(const std::string& name) const {
        std::ifstream file{path(name), std::ios::binary};
        return {std::istreambuf_iterator<char>{file}, {}};
    }

    [[nodiscard]] std::set<std::string> names() const {
        std::set<std::string> found;
        for (const auto& entry : std::filesystem::directory_iterator{directory_}) found.insert(entry.path().filename());
        return found;
    }

private:
    std::string directory_;
};

}  // namespace sdd::test
