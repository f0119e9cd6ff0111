// Writes a page that has room for few of its packets, for test_timeline.py. Its row is a host, fed by no survey.
#include "html/page.hpp"

int main(int argc, char** argv) {
    using namespace sdd;
    if (argc != 2) return 2;
    const Time start = time_from_ns(1'800'000'000'000'000'000);
    const Duration gap{10'000};
    constexpr int packets = 100'000;

    html::Page page{{.packet_bytes = 5000, .chunk_packets = 1000}};
    for (int i = 0; i < packets; ++i) page.add({0, start + i * gap, 1500, Rate{10'000'000'000}, i == 77'500});
    OutputFile file{argv[1]};
    page.write({.row_noun = "host", .rows = {{.name = "h1"}}, .from = start, .until = start + packets * gap}, file);
    file.commit();
}
