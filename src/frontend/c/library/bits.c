/* gcc's builtins on bits, which loops define for any width, and the order of bytes. */

int __builtin_popcountll(unsigned long long bits) {
    int count = 0;
    for (; bits; bits >>= 1) count += bits & 1;
    return count;
}

int __builtin_ctzll(unsigned long long bits) {
    if (!bits) __builtin_unreachable();
    int count = 0;
    for (; !(bits & 1); bits >>= 1) count++;
    return count;
}

static int leading_zeroes(unsigned long long bits, int width) {
    if (!bits) __builtin_unreachable();
    for (; bits; bits >>= 1) width--;
    return width;
}

int __builtin_popcount(unsigned bits) { return __builtin_popcountll(bits); }
int __builtin_popcountl(unsigned long bits) { return __builtin_popcountll(bits); }
int __builtin_ctz(unsigned bits) { return __builtin_ctzll(bits); }
int __builtin_ctzl(unsigned long bits) { return __builtin_ctzll(bits); }
int __builtin_clz(unsigned bits) { return leading_zeroes(bits, 32); }
int __builtin_clzl(unsigned long bits) { return leading_zeroes(bits, 8 * sizeof bits); }
int __builtin_clzll(unsigned long long bits) { return leading_zeroes(bits, 64); }
int ffs(int bits) { return bits ? __builtin_ctz(bits) + 1 : 0; }
int ffsl(long bits) { return bits ? __builtin_ctzl(bits) + 1 : 0; }
int ffsll(long long bits) { return bits ? __builtin_ctzll(bits) + 1 : 0; }

unsigned short __builtin_bswap16(unsigned short bits) { return bits >> 8 | bits << 8; }
unsigned __builtin_bswap32(unsigned bits) { return __builtin_bswap16(bits >> 16) | (unsigned)__builtin_bswap16(bits) << 16; }

unsigned long long __builtin_bswap64(unsigned long long bits) {
    return __builtin_bswap32(bits >> 32) | (unsigned long long)__builtin_bswap32(bits) << 32;
}

unsigned short htons(unsigned short bits) { return __builtin_bswap16(bits); }
unsigned short ntohs(unsigned short bits) { return __builtin_bswap16(bits); }
unsigned htonl(unsigned bits) { return __builtin_bswap32(bits); }
unsigned ntohl(unsigned bits) { return __builtin_bswap32(bits); }
