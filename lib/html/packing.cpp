#include "html/packing.hpp"

#include <sodium/utils.h>
#include <zlib.h>

#include <new>
#include <vector>

namespace sdd::html {

std::string pack(std::string_view bytes) {
    constexpr int level = 3;  // jitter does not compress, so searching harder only takes longer
    uLongf size = compressBound(bytes.size());
    std::vector<Bytef> deflated(size);
    if (compress2(deflated.data(), &size, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size(), level) != Z_OK) {
        throw std::bad_alloc{};
    }
    std::string text(sodium_base64_encoded_len(size, sodium_base64_VARIANT_ORIGINAL), '\0');
    sodium_bin2base64(text.data(), text.size(), deflated.data(), size, sodium_base64_VARIANT_ORIGINAL);
    text.pop_back();  // the terminator
    return text;
}

}  // namespace sdd::html
