// A controller in C++: it opens a queue whenever 1 MB waits in it, and closes it again once it is empty.
#include <iostream>

#include <sdd/controller.hpp>

using namespace std::chrono_literals;

int main(int argc, char** argv) try {
    if (argc != 3) throw sdd::Error("usage: controller KEY_FILE HOST");
    std::optional<sdd::Controller> controller;
    const auto check = [](const sdd::Result& result) {
        if (!result.ok()) std::cerr << result.error.to_string() << '\n';
    };
    // This also runs when the host has restarted, and so has forgotten the program.
    const auto program = [&](sdd::HostId host, sdd::HostState state) {
        if (state == sdd::HostState::replaced) throw sdd::Error("another controller has taken over");
        if (state != sdd::HostState::connected) return;
        controller->merge(host,
                          "queue bulk limit 2MB\nstop bulk\nmap udp dport 5201 to bulk\nfallback after 1s open\n"
                          "trigger full when bulk.bytes >= 1MB\ntrigger empty when bulk.packets == 0",
                          check);
    };
    const auto react = [&](sdd::HostId host, const sdd::HostEvent& event) {
        if (event.kind != sdd::HostEvent::Kind::trigger) return;
        std::cout << event.text << '\n' << std::flush;
        event.text == "full" ? controller->start(host, "bulk", check) : controller->stop(host, "bulk", check);
    };
    controller.emplace(sdd::ControllerSettings{.key_file = argv[1], .on_state = program, .on_event = react});
    controller->add_host(argv[2]);
    while (true) controller->poll(1s);
} catch (const sdd::Error& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
