"""The one list of secret names and shapes. `src/secrets.rs` reads this file too, so keep its form."""

#: Anywhere in a name, once it is in lower case and without separators.
FRAGMENTS = """
    password passwd passphrase passcode secret credential authorization cookie apikey privatekey accesskey
    signingkey encryptionkey masterkey licensekey sshkey clientkey accountkey appkey hmackey sessionid sessionkey
    cardnumber creditcard mnemonic
""".split()

#: Only as whole words: `author` and `bypass` are innocent.
WORDS = """
    pass pwd pw auth jwt bearer csrf otp totp pin cvv cvc ssn creds tokens
""".split()

#: At the end of a word: `tokenizer` is innocent.
ENDINGS = """
    token
""".split()

#: As a name's last word, only if the value looks random: `sort_key` and a mail's `signature` are innocent.
DOUBTFUL = """
    key sig signature
""".split()

#: A number is no secret if its name has one of these words, as `input_tokens` and `password_length` do.
MEASURES = """
    tokens count counts num n total max min len length size limit budget per index idx pos offset rate cost price
    usage ttl timeout age expiry expires lifetime seconds minutes hours days retries attempts failures errors
    rounds version port status secrets passwords cookies credentials
""".split()

#: The starts of keys that well-known services issue, and of a JWT.
PREFIXES = """
    eyJ AKIA ASIA AIza ya29. GOCSPX- ghp_ gho_ ghs_ ghu_ ghr_ github_pat_ glpat- pypi- npm_ hf_ sk- sk_live_ sk_test_
    rk_live_ rk_test_ whsec_ xoxb- xoxp- xoxa- xoxs- xapp- SG. shpat_ dop_v1_ dckr_pat_ hvs. gsk_ AGE-SECRET-KEY-
""".split()

#: What follows one of these in an address is all that it takes to use it.
WEBHOOKS = """
    hooks.slack.com/services/ hooks.slack.com/workflows/ hooks.slack.com/triggers/ discord.com/api/webhooks/
    discordapp.com/api/webhooks/ api.telegram.org/bot webhook.office.com/webhookb2/
""".split()

#: What stands before the credentials in an `Authorization` header.
SCHEMES = """
    Bearer bearer Basic
""".split()
