// sddctl keygen: makes and rotates the keys of the control protocol.
#include <fmt/core.h>

#include "command.hpp"
#include "control/key_file.hpp"
#include "present/main.hpp"

namespace sdd::ctl {
namespace {

class Keygen final : public Command {
public:
    [[nodiscard]] Help help() const override {
        return {"keygen", "Make a key file for controllers and hosts, or rotate its keys",
                "  sddctl keygen sdd.key\n"
                "  sddctl keygen sdd.key --add"};
    }

    std::vector<Argument> arguments() override {
        return {{"FILE", &file_, "The key file; without a flag, it must be new"},
                {"--add", &add_, "Add a key, which is accepted but does not yet sign"},
                {"--retire", &retire_, "Remove the first key, so that the next one signs"},
                {"--json", &json_, "Print the key's id as one JSON object"}};
    }

    void run() override {
        if (add_ && retire_) refuse("--add and --retire are two steps: hosts must get the new key in between");
        if (file_ == "-") refuse("a key is never printed; give keygen a file");
        const auto change = add_ ? control::add_key : retire_ ? control::retire_key : control::create_key_file;
        const std::string id = control::to_string(change(file_));
        if (json_) {
            print(fmt::format("{{\"key_id\": \"{}\"}}\n", id));
        } else {
            print(fmt::format("{}: {} key {}\n", file_, retire_ ? "retired" : "added", id));
        }
    }

private:
    std::string file_;
    bool add_ = false;
    bool retire_ = false;
    bool json_ = false;
};

}  // namespace

Command& keygen_command() {
    static Keygen command;
    return command;
}

}  // namespace sdd::ctl
