// sddctl doctor: checks that this server is fit to run sdd on a NIC, and changes nothing.
#include "doctor/doctor.hpp"

#include "command.hpp"
#include "present/main.hpp"

namespace sdd::ctl {
namespace {

class Doctor final : public Command {
public:
    [[nodiscard]] Help help() const override {
        return {"doctor", "Check this server's huge pages, cores, clocks, IOMMU and NIC, and print each fix",
                "  sddctl doctor\n"
                "  sddctl doctor --nic 0000:3b:00.1 --json"};
    }

    std::vector<Argument> arguments() override {
        return {{"--nic", &nic_, "The port that sdd is to drive; by default, an 82599's or E810's", "PCI_ADDRESS"},
                {"--json", &json_, "Print the findings as one JSON object"}};
    }

    void run() override {
        const doctor::Report report = doctor::examine(doctor::Server::local(), nic_);
        print(json_ ? render_json(report) : render_text(report));
        if (report.count(doctor::Status::failure) != 0) throw Error{"this server is not ready: fix each failure"};
    }

private:
    std::optional<std::string> nic_;
    bool json_ = false;
};

}  // namespace

Command& doctor_command() {
    static Doctor command;
    return command;
}

}  // namespace sdd::ctl
