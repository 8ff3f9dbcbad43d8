export const PASSWORD = "Tr0ub4dor&Horse";
export const SSH_KEY = "ssh-rsa AAAAB3NzaC1yc2EAAAADAQABAAABAQC7test";
export const LOGINS = { gatewayPassword: PASSWORD, sshPublicKey: SSH_KEY };

/** `gatewayUsers` take the place of the password. */
export const loginsFor = (given) => (given?.gatewayUsers ? { sshPublicKey: SSH_KEY } : LOGINS);
